// The state that each plant restores after a restart, as rows, and which of the rows are not yet written.
import { z } from 'zod';
import { alarmSchema } from '../../model/contracts/operations.js';
import { parseJson } from '../../model/support/json.js';
import { keptEngagementSchema } from '../core/engagements.js';
import { overrideRecordSchema } from '../core/operators/override-record.js';
import { evidenceSchema } from '../core/plausibility.js';
import { tallySchema } from '../core/signals/counted-level.js';
import { keptLevelSchema } from '../core/signals/level-watch.js';
import { stopSchema } from '../core/signals/stop-tracker.js';
import { wearCountSchema } from '../core/signals/wear-tracker.js';
import { handoverMemorySchema } from '../leadership/handover.js';
import type { PersistedKind, PersistedState } from './entries.js';
import type { PersistedRow } from './storage/store.js';

const lossSchema = z.object({ why: z.string() });

/** A row that says that any plant's overrides may be missing. `why` must tell this loss from earlier losses. */
export function lossRow(why: string): PersistedRow {
  return ['', 'loss', '', JSON.stringify({ why })];
}

export class PersistedRows {
  readonly #byPlant = new Map<string, Map<string, PersistedRow>>();
  readonly #changes = new Map<string, PersistedRow>();

  get hasChanges(): boolean {
    return this.#changes.size > 0;
  }

  load(rows: PersistedRow[]): void {
    for (const row of rows) this.set(row);
    this.#changes.clear();
  }

  set(row: PersistedRow): void {
    const [plant, kind, name] = row;
    const key = `${plant}/${kind}/${name}`;
    this.#byPlant.set(
      plant,
      (this.#byPlant.get(plant) ?? new Map<string, PersistedRow>()).set(key, row),
    );
    this.#changes.set(key, row);
  }

  takeChanges(): PersistedRow[] {
    const changes = [...this.#changes.values()];
    this.#changes.clear();
    return changes;
  }

  /** A plant's state. A damaged row is skipped, and is reported as a loss if it may have held an override or a hold. */
  of(plant: string): PersistedState {
    const rows = [...(this.#byPlant.get(plant)?.values() ?? [])];
    const losses = [this.#lossOf('')].filter((loss) => loss !== null);
    const parsed = <Value>(wanted: PersistedKind, schema: z.ZodType<Value>): Map<string, Value> =>
      new Map(
        rows.flatMap(([, kind, name, text]): [string, Value][] => {
          if (kind !== wanted || text === null) return [];
          const { data } = schema.safeParse(parseJson(text));
          if (data === undefined && ['override', 'alarm', 'handover'].includes(kind))
            losses.push(`the journal's ${kind} of ${name || plant} is damaged`);
          return data === undefined ? [] : [[name, data]];
        }),
      );
    const persisted = {
      wear: parsed('wear', wearCountSchema),
      stops: parsed('stop', stopSchema),
      engagements: parsed('engagement', keptEngagementSchema),
      evidence: parsed('evidence', evidenceSchema),
      levels: parsed('level', keptLevelSchema),
      tallies: parsed('tally', tallySchema),
      overrides: [...parsed('override', overrideRecordSchema).values()],
      trials: [...parsed('trial', overrideRecordSchema).values()],
      handover: parsed('handover', handoverMemorySchema).get('') ?? null,
      alarms: [...parsed('alarm', alarmSchema).values()],
    };
    const isNew = losses.some((loss) => !this.#lossOf(plant)?.includes(loss));
    return { ...persisted, loss: isNew ? losses.join('; ') : null };
  }

  #lossOf(plant: string): string | null {
    const text = this.#byPlant.get(plant)?.get(`${plant}/loss/`)?.[3];
    return lossSchema.safeParse(parseJson(text ?? '')).data?.why ?? null;
  }
}
