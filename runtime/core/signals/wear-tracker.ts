// A machine's wear level, counted from the states that are seen unless the machine reports it.
import { z } from 'zod';
import {
  MACHINE_STATUSES,
  wearAfter,
  wearLevels,
  type MachineStatus,
} from '../../../model/plant/modes.js';
import type { Machine } from '../../../model/plant/plant.js';

/** `stop` outlives a lost connection and a restart, so that a repair that ends meanwhile still counts. */
export const wearCountSchema = z.object({
  level: z.int().positive(),
  stop: z.enum(MACHINE_STATUSES),
});

export type WearCount = z.infer<typeof wearCountSchema>;

export class WearTracker {
  /** It is replaced, not changed. */
  count: WearCount = { level: 1, stop: 'up' };

  constructor(public machine: Machine) {}

  get level(): number {
    return Math.min(this.count.level, wearLevels(this.machine));
  }

  see(status: MachineStatus | null, reported: number | null): void {
    if (!this.machine.wear) return;
    const before = this.count;
    const isBack = status === 'up' && before.stop !== 'up';
    const level =
      reported ?? (isBack ? wearAfter(this.machine, before.stop, this.level) : before.level);
    // A machine that was maintained often passes through a stopped state on its way up.
    const stop =
      status === null || (status === 'down' && before.stop !== 'up') ? before.stop : status;
    if (level !== before.level || stop !== before.stop) this.count = { level, stop };
  }
}
