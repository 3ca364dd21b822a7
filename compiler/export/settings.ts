// All that the rates between modes depend on: which calendars are open, each machine's speed, maintenance and repairs,
// and the order in which each crew serves.
import { upkeepIn, waitingChoice } from '../../model/plant/automaton.js';
import { callsOnCrews, crewsOf, type CrewDuty } from '../../model/plant/crews.js';
import {
  failsWithRate,
  failureKindsOf,
  failureLawOf,
  failureNamesOf,
} from '../../model/plant/failures.js';
import type { Mode } from '../../model/plant/modes.js';
import type { Machine, Plant } from '../../model/plant/plant.js';
import { periodsOf } from '../../model/plant/week.js';
import { groupedBy } from '../../model/support/lists.js';
import { sum } from '../../model/support/numbers.js';

export interface Setting {
  /** Such as "main full, support full". */
  words: string;
  /** The plant as it is while the setting's calendars are open. */
  present: Plant;
  /** By machine. */
  rates: number[];
  upkeepIn: (mode: Mode) => number[];
}

interface MachineSetting {
  words: string;
  rate: number;
  request: number;
  /** By kind of failure. */
  repairs: number[];
}

const productOf = (counts: number[]): number => counts.reduce((all, count) => all * count, 1);

/** Every way to take one item of each list. */
function combinationsOf<Item>(lists: Item[][]): Item[][] {
  return lists.reduce<Item[][]>(
    (all, own) => all.flatMap((chosen) => own.map((item) => [...chosen, item])),
    [[]],
  );
}

function ordersOf(items: number[]): number[][] {
  if (items.length <= 1) return [items];
  return items.flatMap((first, at) =>
    ordersOf(items.toSpliced(at, 1)).map((rest) => [first, ...rest]),
  );
}

/** Standing idle is a setting of its own only where it changes a hazard. */
function speedsOf(machine: Machine): { name: string; upTo: number }[] {
  const canIdle = failsWithRate(machine) && machine.speeds[0]!.upTo > 0;
  return [...machine.speeds, ...(canIdle ? [{ name: 'idle', upTo: 0 }] : [])];
}

/** The speeds, the requests, and then the repairs of each kind of failure, each as the numbers of its choices. */
function choicesOf(machine: Machine): number[][] {
  if (machine.isClosed) return [];
  return [
    [...speedsOf(machine).keys()],
    machine.maintenance ? [0, 1] : [0],
    ...failureKindsOf(machine).map((failure) => [...failureLawOf(machine, failure).repairs.keys()]),
  ];
}

function machineSettingOf(
  machine: Machine,
  [speed, request = 0, ...repairs]: number[],
): MachineSetting {
  if (speed === undefined) return { words: `${machine.name} closed`, rate: 0, request, repairs };
  const { name, upTo } = speedsOf(machine)[speed]!;
  const repairWords = repairs.flatMap((repair, failure) => {
    const [all, kind] = [failureLawOf(machine, failure).repairs, failureNamesOf(machine)[failure]];
    return all.length > 1 ? `with the ${all[repair]!.name} repair${kind ? ` of ${kind}` : ''}` : [];
  });
  const words = [
    machine.name,
    name,
    ...repairWords,
    ...(request ? ['and maintenance asked for'] : []),
  ];
  return { words: words.join(' '), rate: upTo, request, repairs };
}

/** The crews whose order matters, each with its machines that are open. */
function shortCrewsOf(present: Plant): CrewDuty[] {
  return crewsOf(present)
    .map(({ crew, machines }) => ({
      crew,
      machines: machines.filter((machine) => !present.machines[machine]!.isClosed),
    }))
    .filter(({ crew, machines }) => machines.length > crew.size);
}

/** The plant once for each set of machines that are closed together. No `during` block changes a rate between modes. */
function formsOf(plant: Plant): Plant[] {
  return groupedBy(
    periodsOf(plant).map((period) => period.plant),
    ({ machines }) => machines.map(({ isClosed }) => isClosed).join(),
  )
    .map(([present]) => present!)
    .sort((a, b) => closedCountOf(a) - closedCountOf(b));
}

const closedCountOf = ({ machines }: Plant): number =>
  machines.filter(({ isClosed }) => isClosed).length;

/** The length of `settingsOf`, which may be far too long to make. */
export function settingCountOf(plant: Plant): number {
  return sum(
    formsOf(plant).map((present) =>
      productOf([
        ...present.machines.flatMap(choicesOf).map(({ length }) => length),
        ...shortCrewsOf(present).flatMap(({ machines }) => machines.map((_, at) => at + 1)),
      ]),
    ),
  );
}

function upkeepUnder(present: Plant, mode: Mode, own: MachineSetting[], order: number[]): number[] {
  const upkeep = own.map(({ request, repairs }, machine) => {
    const { status, failure = 0 } = mode.machines[machine]!;
    return upkeepIn(status, { request, repair: repairs[failure] ?? 0, service: 0 });
  });
  for (const { crew, machines } of callsOnCrews(present, mode))
    for (const late of order.filter((machine) => machines.includes(machine)).slice(crew.size))
      upkeep[late] = waitingChoice(present.machines[late]!, mode.machines[late]!)!;
  return upkeep;
}

export function settingsOf(plant: Plant): Setting[] {
  return formsOf(plant).flatMap((present) => {
    const crews = shortCrewsOf(present);
    const allOrders = combinationsOf(crews.map(({ machines }) => ordersOf(machines)));
    const describeOrder = (order: number[], at: number): string =>
      `${crews[at]!.crew.name} serving ${order.map((machine) => plant.machines[machine]!.name).join(' before ')}`;
    return combinationsOf(
      present.machines.map((machine) =>
        combinationsOf(choicesOf(machine)).map((choices) => machineSettingOf(machine, choices)),
      ),
    ).flatMap((own) =>
      allOrders.map((orders) => ({
        words: [...own.map(({ words }) => words), ...orders.map(describeOrder)].join(', '),
        present,
        rates: own.map(({ rate }) => rate),
        upkeepIn: (mode: Mode) => upkeepUnder(present, mode, own, orders.flat()),
      })),
    );
  });
}
