// Calendars repeat weekly. Between two changes of any calendar a plant is like one with none, and `plantAt` gives that
// plant, so that no other code need look at a calendar to know a demand, a cost or a top rate.
import { countAtOrBelow } from '../support/numbers.js';
import { SECONDS_PER } from '../support/time.js';
import type { Calendar, Machine, Plant, Stock } from './plant.js';

/** When it is. Only a plant with calendars needs to know. */
export interface Moment {
  /** The time since a Monday at 00:00 on the plant's clock, in its time unit. Left out, it is 0. */
  time?: number;
  /** The names of the calendars that a date closes now. */
  holidays?: string[];
}

export const MINUTES_PER_WEEK = SECONDS_PER.week / SECONDS_PER.min;

/** A moment within this share of a week before a change counts as after it, as rounding may fall short. */
const ROUNDING = 1e-10;

/** A week, in the plant's time unit. */
export function weekOf({ timeUnit }: Pick<Plant, 'timeUnit'>): number {
  return SECONDS_PER.week / SECONDS_PER[timeUnit];
}

/** The calendars that a machine or a stock follows. */
function calendarsIn({
  calendar,
  during = [],
}: {
  calendar?: Calendar;
  during?: { calendar: Calendar }[];
}): Calendar[] {
  return [...(calendar ? [calendar] : []), ...during.map((block) => block.calendar)];
}

/** Each calendar that the plant follows, once. */
export function calendarsOf({ stocks, machines }: Plant): Calendar[] {
  return [
    ...new Map(
      [...machines, ...stocks].flatMap(calendarsIn).map((own) => [own.name, own]),
    ).values(),
  ];
}

/** `minute` counts from Monday 00:00, within one week. */
export function isOpenAt({ open }: Calendar, minute: number): boolean {
  return open.some(
    ([from, to]) => (minute >= from && minute < to) || minute + MINUTES_PER_WEEK < to,
  );
}

/** 0, and the minutes of the week at which one of the calendars opens or closes, in ascending order. */
function changesOf(calendars: Calendar[]): number[] {
  const changes = calendars.flatMap((calendar) => {
    const ends = [
      ...new Set([0, ...calendar.open.flat().map((end) => end % MINUTES_PER_WEEK)]),
    ].sort((a, b) => a - b);
    return ends.filter(
      (end, at) => at > 0 && isOpenAt(calendar, end) !== isOpenAt(calendar, ends[at - 1]!),
    );
  });
  return [...new Set([0, ...changes])].sort((a, b) => a - b);
}

type IsOpen = (calendar: Calendar) => boolean;

function stockWhile(stock: Stock, isOpen: IsOpen): Stock {
  const { during, ...own } = stock;
  if (!during) return stock;
  const blocks = during.filter(({ calendar }) => isOpen(calendar));
  const replaced = <Flows extends Pick<Stock, 'demand' | 'inflow'>>(flows: Flows): Flows => ({
    ...flows,
    demand: blocks.find(({ demand }) => demand !== undefined)?.demand ?? flows.demand,
    inflow: blocks.find(({ inflow }) => inflow !== undefined)?.inflow ?? flows.inflow,
  });
  return { ...replaced(own), regimes: own.regimes.map(replaced) };
}

function machineWhile(machine: Machine, isOpen: IsOpen): Machine {
  const { calendar, during, ...own } = machine;
  if (!calendar && !during) return machine;
  const blocks = during?.filter((block) => isOpen(block.calendar)) ?? [];
  const itemCost = blocks.find((block) => block.itemCost !== undefined)?.itemCost;
  const maxRate = blocks.find((block) => block.maxRate !== undefined)?.maxRate;
  return {
    ...own,
    week: JSON.stringify([calendar, during, own.itemCost, own.speeds]),
    ...(itemCost === undefined ? {} : { itemCost }),
    ...(maxRate === undefined ? {} : { speeds: [{ ...own.speeds[0]!, upTo: maxRate }] }),
    ...(calendar && !isOpen(calendar) ? { isClosed: true } : {}),
  };
}

/** One form that a machine or a stock has during the week, with no calendar, and its share of the week. */
export interface Form<Part> {
  form: Part;
  share: number;
}

function formsOf<Part extends Machine | Stock>(
  part: Part,
  formWhile: (part: Part, isOpen: IsOpen) => Part,
): Form<Part>[] {
  if (!part.during && !('calendar' in part)) return [{ form: part, share: 1 }];
  return changesOf(calendarsIn(part)).map((minute, at, all) => ({
    form: formWhile(part, (calendar) => isOpenAt(calendar, minute)),
    share: ((all[at + 1] ?? MINUTES_PER_WEEK) - minute) / MINUTES_PER_WEEK,
  }));
}

export const machineOverWeek = (machine: Machine): Form<Machine>[] =>
  formsOf(machine, machineWhile);
export const stockOverWeek = (stock: Stock): Form<Stock>[] => formsOf(stock, stockWhile);

/** A stretch of the week in which no calendar changes. Times are in the plant's time unit, from Monday 00:00. */
export interface Period {
  from: number;
  to: number;
  /** The plant as it then is, with no calendars. Periods in which the same calendars are open share this object. */
  plant: Plant;
}

class Week {
  readonly periods: Period[];
  readonly starts: number[];
  readonly #calendars: Calendar[];
  readonly #minutes: number[];
  /** By which calendars are open. */
  readonly #plants = new Map<string, Plant>();

  constructor(private readonly plant: Plant) {
    this.#calendars = calendarsOf(plant);
    this.#minutes = changesOf(this.#calendars);
    this.starts = this.#minutes.map((minute) => timeOfMinute(plant, minute));
    this.periods = this.starts.map((from, at) => ({
      from,
      to: this.starts[at + 1] ?? weekOf(plant),
      plant: this.plantIn(at, []),
    }));
  }

  plantIn(period: number, holidays: string[]): Plant {
    const { plant } = this;
    if (this.#calendars.length === 0) return plant;
    const isOpen: IsOpen = (calendar) =>
      !holidays.includes(calendar.name) && isOpenAt(calendar, this.#minutes[period]!);
    const key = this.#calendars.map(isOpen).join();
    if (!this.#plants.has(key))
      this.#plants.set(key, {
        ...plant,
        stocks: plant.stocks.map((stock) => stockWhile(stock, isOpen)),
        machines: plant.machines.map((machine) => machineWhile(machine, isOpen)),
      });
    return this.#plants.get(key)!;
  }
}

const WEEKS = new WeakMap<Plant, Week>();

function knownWeekOf(plant: Plant): Week {
  let week = WEEKS.get(plant);
  if (!week) WEEKS.set(plant, (week = new Week(plant)));
  return week;
}

/** A number of minutes, in the plant's time unit. */
export function timeOfMinute({ timeUnit }: Pick<Plant, 'timeUnit'>, minute: number): number {
  return (minute * SECONDS_PER.min) / SECONDS_PER[timeUnit];
}

/** The periods of the week, in order. A plant with no calendar has one, with the plant itself. */
export function periodsOf(plant: Plant): Period[] {
  return knownWeekOf(plant).periods;
}

/** Whether anything about the plant changes during the week. */
export function isWeekly(plant: Plant): boolean {
  return periodsOf(plant).length > 1;
}

/** Which of the weekly `starts`, of which the first is 0, came last before `time`. */
export function stretchAt(plant: Plant, starts: number[], time: number): number {
  const week = weekOf(plant);
  return countAtOrBelow(starts, (time + ROUNDING * week) % week) - 1;
}

/** The first time after `time` that is one of the weekly `starts`; infinite if 0 is the only one. */
export function nextStartAfter(plant: Plant, starts: number[], time: number): number {
  if (starts.length < 2) return Infinity;
  const week = weekOf(plant);
  const shifted = time + ROUNDING * week;
  return (
    Math.round((shifted - (shifted % week)) / week) * week +
    (starts[stretchAt(plant, starts, time) + 1] ?? week)
  );
}

/** The plant as it is at a moment, with no calendars. A plant that has none is returned as it is. */
export function plantAt(plant: Plant, { time = 0, holidays }: Moment): Plant {
  const week = knownWeekOf(plant);
  const period = week.starts.length > 1 ? stretchAt(plant, week.starts, time) : 0;
  return holidays?.length ? week.plantIn(period, holidays) : week.periods[period]!.plant;
}

/**
 * The time of an ordinary week whose plans suit a moment. Where a date closes some machines, the others' plans count
 * on them, so it is when those next close by their hours, if the others stay open until then.
 */
export function ordinaryTimeLike(plant: Plant, { time = 0, holidays }: Moment): number {
  if (!holidays?.length) return time;
  const { periods, starts } = knownWeekOf(plant);
  const closed = plantAt(plant, { time, holidays }).machines.map(({ isClosed }) => isClosed);
  const first = stretchAt(plant, starts, time);
  for (let ahead = 0; ahead < periods.length; ahead++) {
    const { from, plant: then } = periods[(first + ahead) % periods.length]!;
    if (then.machines.some(({ isClosed }, machine) => isClosed && !closed[machine])) break;
    if (then.machines.every(({ isClosed }, machine) => isClosed === closed[machine]))
      return ahead === 0 ? time : from;
  }
  return time;
}

/** Whether a calendar is open at a moment. */
export function isOpenNow(
  plant: Plant,
  calendar: Calendar,
  { time = 0, holidays }: Moment,
): boolean {
  const minute = ((time / weekOf(plant) + ROUNDING) % 1) * MINUTES_PER_WEEK;
  return !holidays?.includes(calendar.name) && isOpenAt(calendar, minute);
}

/** When the period of `time` ends; infinite if the plant is not weekly. */
export function endOfPeriod(plant: Plant, time: number): number {
  return nextStartAfter(plant, knownWeekOf(plant).starts, time);
}

/** The time of the week at which a closed machine next opens; null while a date closes it, as the week cannot tell. */
export function nextOpeningOf(plant: Plant, moment: Moment, machine: number): number | null {
  const { time = 0, holidays = [] } = moment;
  if (holidays.includes(plant.machines[machine]!.calendar!.name)) return null;
  const { periods, starts } = knownWeekOf(plant);
  const next = stretchAt(plant, starts, time) + 1;
  const ahead = [...periods.slice(next), ...periods.slice(0, next)];
  return ahead.find((period) => !period.plant.machines[machine]!.isClosed)?.from ?? null;
}
