// Whether each machine with a start cost runs, and which machines the crews work on. The control law knows that from
// its own last commands. It has to be told after a restart, a takeover, local control or a time without commands.
import { z } from 'zod';
import type { Instant } from '../../model/contracts/ports.js';
import { ENGAGEMENTS, type Engagement } from '../../model/control/control-law.js';
import type { Machine } from '../../model/plant/plant.js';
import type { Decider } from './decider.js';
import type { Telemetry } from './signals/telemetry.js';

/** What a machine was last told to do, and when that was still being sent, by the wall clock. */
export const keptEngagementSchema = z.object({ engagement: z.enum(ENGAGEMENTS), at: z.number() });

export type KeptEngagement = z.infer<typeof keptEngagementSchema>;

const KEEP_PERIOD_MS = 2000;

const matters = ({ startCost, crew }: Machine): boolean =>
  startCost !== undefined || crew !== undefined;

export class Engagements {
  /** Counts the changes that a standby must hear of. */
  changes = 0;
  readonly #none: null[];
  readonly #last: ({ engagement: Engagement; atMs: number; keptAtMs: number } | undefined)[] = [];
  /** By machine: what the leader has just said, until the decider has been told. */
  #fromLeader: (Engagement | undefined)[] = [];

  constructor(
    private readonly names: string[],
    /** For how long a machine follows a setpoint. */
    private readonly validMs: number,
    private readonly keep: (machine: string, kept: KeptEngagement) => void,
  ) {
    this.#none = names.map(() => null);
  }

  takeUp(kept: ReadonlyMap<string, KeptEngagement>, { wallMs, monotonicMs }: Instant): void {
    this.names.forEach((name, machine) => {
      const own = kept.get(name);
      if (own)
        this.#last[machine] ??= {
          engagement: own.engagement,
          atMs: monotonicMs - Math.abs(wallMs - own.at),
          keptAtMs: -Infinity,
        };
    });
  }

  /** What a leader passes to a standby. */
  handedOver(): { machine: string; engagement: Engagement }[] {
    return this.#last.flatMap((last, index) =>
      last ? { machine: this.names[index]!, engagement: last.engagement } : [],
    );
  }

  /** Takes in what a running leader has just said. */
  adopt(name: string, engagement: Engagement, nowMs: number): void {
    const machine = this.names.indexOf(name);
    if (machine < 0) return;
    if (engagement !== this.#last[machine]?.engagement) this.#fromLeader[machine] = engagement;
    this.#last[machine] = { engagement, atMs: nowMs, keptAtMs: -Infinity };
  }

  /** By machine: what the decider cannot know; null where it does. */
  unknownTo(
    { strategy, orders }: Decider,
    telemetry: Telemetry,
    nowMs: number,
  ): (Engagement | null)[] {
    const { machines } = strategy.plant;
    if (!machines.some(matters)) return this.#none;
    const fromLeader = this.#fromLeader;
    this.#fromLeader = [];
    return machines.map((machine, index) => {
      if (!matters(machine)) return null;
      if (orders[index]) return fromLeader[index] ?? null;
      const [last, actual] = [this.#last[index], telemetry.machines[index]!.rate?.value ?? null];
      // Once its setpoint has run out, only a read-back can tell that a machine still runs.
      const isRunning =
        actual === null
          ? last?.engagement === 'running' && nowMs - last.atMs < this.validMs
          : actual > (machine.minRate ?? Infinity) / 2;
      if (isRunning) return 'running';
      return last?.engagement === 'served' ? 'served' : 'none';
    });
  }

  /** Call after each event, and before the last. */
  note(
    { strategy, orders }: Decider,
    { wallMs, monotonicMs: atMs }: Instant,
    isLast = false,
  ): void {
    strategy.plant.machines.forEach((machine, index) => {
      const [command, before] = [orders[index]?.command, this.#last[index]];
      if (!command || !matters(machine)) return;
      // A command without `serve` leaves the crew where it is.
      const isServed = command.serve?.includes(machine.name) ?? before?.engagement === 'served';
      const engagement =
        machine.startCost && command.rate > 0 ? 'running' : isServed ? 'served' : 'none';
      const hasChanged = engagement !== before?.engagement;
      const isDue =
        hasChanged ||
        (engagement === 'running' && (isLast || atMs >= before.keptAtMs + KEEP_PERIOD_MS));
      this.#last[index] = { engagement, atMs, keptAtMs: isDue ? atMs : before.keptAtMs };
      if (hasChanged) this.changes++;
      if (isDue) this.keep(machine.name, { engagement, at: wallMs });
    });
  }
}
