// A plant's mode in words.
import {
  definitionOf,
  produces,
  rankOf,
  type MachineStatus,
  type Situation,
} from '../plant/automaton.js';
import { failureNamesOf } from '../plant/failures.js';
import type { Mode } from '../plant/modes.js';
import type { Machine, Plant } from '../plant/plant.js';
import { listOf } from '../support/format.js';
import { groupedBy } from '../support/lists.js';
import { countMachines, type Naming, type Subject } from './machines.js';

export const STATUS_WORDS: Record<MachineStatus, string> = {
  up: 'up',
  down: 'down',
  maintenance: 'in maintenance',
};

/** Such as "up", or "down (jam)" for a machine with several kinds of failure. */
export function describeSituation(machine: Machine, { status, failure = 0 }: Situation): string {
  const kind = definitionOf(status).isBreakdown ? failureNamesOf(machine)[failure] : undefined;
  return kind === undefined ? STATUS_WORDS[status] : `${STATUS_WORDS[status]} (${kind})`;
}

/** Machines that are only counted are told from their like by their kind of failure: "1 of the looms (jam)". */
export function withFailure(plant: Plant, mode: Mode, some: number[], subject: Subject): Subject {
  const { status, failure = 0 } = mode.machines[some[0]!]!;
  const kind = failureNamesOf(plant.machines[some[0]!]!)[failure];
  const isNamed = subject.name === describeMachines(plant, 'named', some);
  if (isNamed || kind === undefined || !definitionOf(status).isBreakdown) return subject;
  return { ...subject, name: `${subject.name} (${kind})` };
}

export function describeMachines(plant: Plant, naming: Naming, some: number[]): string {
  return naming === 'counted'
    ? countMachines(plant, some)
    : listOf(some.map((index) => plant.machines[index]!.name));
}

function describeStatuses(plant: Plant, mode: Mode, naming: Naming): string {
  const { machines } = plant;
  const all = [...machines.keys()];
  const wordsOf = (index: number): string =>
    describeSituation(machines[index]!, mode.machines[index]!);
  const statusOf = (index: number): MachineStatus => mode.machines[index]!.status;
  const everyOne = [machines[0]!.name, 'both'][machines.length - 1] ?? 'all';
  const running = all.filter((index) => mode.machines[index]!.isRunning);
  if (running.length === all.length) return `${everyOne} running`;
  const alike = groupedBy(
    all.sort((a, b) => rankOf(statusOf(a)) - rankOf(statusOf(b))),
    wordsOf,
  );
  return [
    ...(alike.length === 1
      ? [`${everyOne} ${wordsOf(0)}`]
      : alike
          .filter(([first]) => !produces(statusOf(first!)))
          .map((own) => `${describeMachines(plant, naming, own)} ${wordsOf(own[0]!)}`)),
    ...(running.length > 0 ? [`${describeMachines(plant, naming, running)} running`] : []),
  ].join(', ');
}

/** Such as "support down", or "both up, press at wear 5, peak". */
export function describeMode(plant: Plant, mode: Mode, naming: Naming = 'named'): string {
  const wears = plant.machines.flatMap(({ wear }, index) =>
    wear ? describeWear(plant, index, mode.machines[index]!.wear) : [],
  );
  return describeCase(plant, mode, naming, wears);
}

/** Such as "press at wear 2 to 8"; in a plant of one machine, "wear 2 to 8". */
export function describeWear(
  { machines }: Plant,
  machine: number,
  from: number,
  to = from,
): string {
  const levels = to === from ? from : `${from} ${to === from + 1 ? 'or' : 'to'} ${to}`;
  return `${machines.length > 1 ? `${machines[machine]!.name} at ` : ''}wear ${levels}`;
}

/** A mode's states and regimes, with the given words on wear. */
export function describeCase(plant: Plant, mode: Mode, naming: Naming, wears: string[]): string {
  const { stocks } = plant;
  const regimes = stocks.flatMap(({ name, regimes: all }, index) =>
    all.length > 1
      ? [`${stocks.length > 1 ? `${name} ` : ''}${all[mode.regimes[index]!]!.name}`]
      : [],
  );
  return [describeStatuses(plant, mode, naming), ...wears, ...regimes].join(', ');
}
