// Overtime covers only the closure in which it was ordered. An override that was given in a lunch break, or just
// before the shift, must not run its machine through the next night with nobody there.
import type { Override } from '../../../model/contracts/operations.js';
import type { Instant } from '../../../model/contracts/ports.js';
import type { Plant } from '../../../model/plant/plant.js';
import type { PlantClock } from '../clock/plant-clock.js';

export class Overtime {
  /** For each override whose closure is over, the ordinary one that it has become. Changes are detected by identity. */
  readonly #lapsed = new WeakMap<Override, Override>();

  constructor(private readonly clock: PlantClock) {}

  /** `overrides` are by machine. Returns them as they now apply. */
  review(overrides: (Override | null)[], { machines }: Plant, now: Instant): (Override | null)[] {
    if (!overrides.some((override) => override?.overtime)) return overrides;
    return overrides.map((override, machine) => {
      if (!override?.overtime) return override;
      const { calendar } = machines[machine]!;
      if (
        !this.#lapsed.has(override) &&
        (!calendar || this.clock.hasOpened(calendar.name, override.since, now))
      ) {
        const { overtime: _, ...ordinary } = override;
        this.#lapsed.set(override, ordinary);
      }
      return this.#lapsed.get(override) ?? override;
    });
  }

  isOver(override: Override): boolean {
    return this.#lapsed.has(override);
  }
}
