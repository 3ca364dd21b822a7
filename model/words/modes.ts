// A plant's mode in words.
import { MACHINE_STATUSES, produces, type MachineStatus } from '../plant/automaton.js';
import type { Mode } from '../plant/modes.js';
import type { Plant } from '../plant/plant.js';
import { listOf } from '../support/format.js';
import { countMachines, type Naming } from './machines.js';

export const STATUS_WORDS: Record<MachineStatus, string> = {
  up: 'up',
  down: 'down',
  maintenance: 'in maintenance',
};

function describeStatuses(plant: Plant, mode: Mode, naming: Naming): string {
  const { machines } = plant;
  const machinesIn = (status: MachineStatus): number[] =>
    [...machines.keys()].filter((index) => mode.machines[index]!.status === status);
  const namesOf = (own: number[]): string =>
    naming === 'counted'
      ? countMachines(plant, own)
      : listOf(own.map((index) => machines[index]!.name));
  const { status } = mode.machines[0]!;
  if (machinesIn(status).length === machines.length) {
    return `${[machines[0]!.name, 'both'][machines.length - 1] ?? 'all'} ${STATUS_WORDS[status]}`;
  }
  return MACHINE_STATUSES.filter((stopped) => !produces(stopped) && machinesIn(stopped).length > 0)
    .map((stopped) => `${namesOf(machinesIn(stopped))} ${STATUS_WORDS[stopped]}`)
    .join(', ');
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
