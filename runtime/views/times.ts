// A plant's clock and its machines' opening hours, for whoever is watching.
import type { Instant } from '../../model/contracts/ports.js';
import type { MachineSnapshot, PlantSnapshot } from '../../model/contracts/snapshot.js';
import type { Plant } from '../../model/plant/plant.js';
import { timeOfMinute, weekOf } from '../../model/plant/week.js';
import { formatWeekTime } from '../../model/support/week-time.js';
import type { Opening } from '../core/clock/plant-clock.js';
import type { Controller } from '../core/controller.js';
import { closureOf } from '../core/orders.js';

/** As a clock shows it, which does not round up. */
export function weekTimeOf(plant: Plant, time: number): string {
  return formatWeekTime(Math.floor(time / timeOfMinute(plant, 1) + 1e-6));
}

/** Such as "Mon 06:00", with the date where the day's name would not tell. */
export function describeOpening(plant: Plant, { time, after, date }: Opening): string {
  return (
    weekTimeOf(plant, time) + (date !== null && after > (6 / 7) * weekOf(plant) ? ` (${date})` : '')
  );
}

export function clockOf({ clock, decider }: Controller, now: Instant): PlantSnapshot['clock'] {
  const moment = clock.momentAt(now);
  if (moment === undefined) return undefined;
  return {
    source: clock.zone ? 'wall' : 'twin',
    timezone: clock.zone?.name ?? null,
    time: moment?.time ?? null,
    words: moment && weekTimeOf(decider.present, moment.time!),
    holidays: moment?.holidays ?? [],
  };
}

/** Null for a machine that is open, on overtime, or only waiting for its signals. */
export function closedOf(
  { clock, decider }: Controller,
  machine: number,
  now: Instant,
): NonNullable<MachineSnapshot['closed']> | null {
  const { strategy, inputs, present } = decider;
  if (!present.machines[machine]!.isClosed || inputs.unheard[machine]) return null;
  const opening = clock.openingOf(strategy.plant.machines[machine]!.calendar!.name, now);
  return {
    holiday: closureOf(strategy.plant, inputs, machine).cause === 'date',
    opens: opening && describeOpening(present, opening),
    opens_in: opening?.after ?? null,
  };
}
