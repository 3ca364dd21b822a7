// A machine's wear level: as the machine reports it, or else counted from its changes of state.
import { z } from 'zod';
import {
  definitionOf,
  INITIAL_STATUS,
  MACHINE_STATUSES,
  produces,
  wearAfter,
  wearLevels,
  type MachineStatus,
} from '../../../model/plant/automaton.js';
import type { Machine } from '../../../model/plant/plant.js';

/**
 * `stop` is the last state seen that bears on the wear. It outlives a lost connection and a restart, so that a
 * repair that ends meanwhile still counts.
 */
export const wearCountSchema = z.object({
  level: z.int().positive(),
  stop: z.enum(MACHINE_STATUSES),
});

export type WearCount = z.infer<typeof wearCountSchema>;

const renews = (stop: MachineStatus): boolean => definitionOf(stop).end.wear === 'new';

export class WearTracker {
  /** A change replaces the object, so that it can be detected by identity. */
  count: WearCount = { level: 1, stop: INITIAL_STATUS };

  constructor(public machine: Machine) {}

  get level(): number {
    return Math.min(this.count.level, wearLevels(this.machine));
  }

  /** `isWearing` says whether the machine's last breakdown is one that wears it. */
  see(status: MachineStatus | null, reported: number | null, isWearing = true): void {
    if (!this.machine.wear) return;
    const before = this.count;
    const isBack =
      produces(status) &&
      !produces(before.stop) &&
      (isWearing || !definitionOf(before.stop).isBreakdown);
    const level =
      reported ??
      (isBack ? wearAfter(this.machine, definitionOf(before.stop).end, this.level) : before.level);
    // A machine that was maintained often passes through another stop on its way up, and is still as new.
    const isPassing = status !== null && !produces(status) && renews(before.stop);
    const stop = status === null || isPassing ? before.stop : status;
    if (level !== before.level || stop !== before.stop) this.count = { level, stop };
  }
}
