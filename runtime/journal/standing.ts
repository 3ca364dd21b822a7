// What each plant takes up again after a restart, and which parts of that are not yet written.
import { z } from 'zod';
import { HedgelineError } from '../../model/errors.js';
import { parseJson } from '../../model/json.js';
import { alarmSchema, overrideSchema } from '../../model/operations.js';
import { evidenceSchema } from '../core/plausibility.js';
import { wearCountSchema } from '../core/wear-tracker.js';
import type { Standing, StandingKind } from './entries.js';
import type { StandingRow } from './store.js';

const lossSchema = z.object({ why: z.string() });

/** Says that any plant's overrides may be missing. `why` must tell this loss from an earlier one. */
export function lossRow(why: string): StandingRow {
  return ['', 'loss', '', JSON.stringify({ why })];
}

export class StandingRows {
  readonly #byPlant = new Map<string, Map<string, StandingRow>>();
  readonly #changes = new Map<string, StandingRow>();

  get hasChanges(): boolean {
    return this.#changes.size > 0;
  }

  /** Throws if any is damaged: going on without it could end an override unseen. */
  load(rows: StandingRow[]): void {
    for (const row of rows) this.set(row);
    for (const plant of this.#byPlant.keys()) this.of(plant);
    this.#changes.clear();
  }

  set(row: StandingRow): void {
    const [plant, kind, name] = row;
    const key = `${plant}/${kind}/${name}`;
    this.#byPlant.set(
      plant,
      (this.#byPlant.get(plant) ?? new Map<string, StandingRow>()).set(key, row),
    );
    this.#changes.set(key, row);
  }

  takeChanges(): StandingRow[] {
    const changes = [...this.#changes.values()];
    this.#changes.clear();
    return changes;
  }

  of(plant: string): Standing {
    const rows = [...(this.#byPlant.get(plant)?.values() ?? [])];
    const parsed = <Value>(wanted: StandingKind, schema: z.ZodType<Value>): Map<string, Value> =>
      new Map(
        rows.flatMap(([, kind, name, text]): [string, Value][] => {
          if (kind !== wanted || text === null) return [];
          const { data } = schema.safeParse(parseJson(text));
          if (data === undefined)
            throw new HedgelineError(`its ${kind} of ${plant}'s ${name} is damaged`);
          return [[name, data]];
        }),
      );
    return {
      wear: parsed('wear', wearCountSchema),
      evidence: parsed('evidence', evidenceSchema),
      overrides: [...parsed('override', overrideSchema).values()],
      alarms: [...parsed('alarm', alarmSchema).values()],
      loss: this.#lossOf('') === this.#lossOf(plant) ? null : this.#lossOf(''),
    };
  }

  #lossOf(plant: string): string | null {
    const text = this.#byPlant.get(plant)?.get(`${plant}/loss/`)?.[3];
    return lossSchema.safeParse(parseJson(text ?? '')).data?.why ?? null;
  }
}
