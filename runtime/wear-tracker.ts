// A machine's wear level, counted from the states that are seen unless the machine reports it.
import { wearAfter, wearLevels, type MachineStatus } from '../model/modes.js';
import type { Machine } from '../model/plant.js';

export class WearTracker {
  level = 1;
  /** It outlives a lost connection, so that a repair that ends meanwhile still counts. */
  #lastSeen: MachineStatus = 'up';

  constructor(private readonly machine: Machine) {}

  see(status: MachineStatus, reported: number | null): void {
    if (reported !== null) this.level = Math.min(reported, wearLevels(this.machine));
    else if (status === 'up' && this.#lastSeen !== 'up')
      this.level = wearAfter(this.machine, this.#lastSeen, this.level);
    this.#lastSeen = status;
  }
}
