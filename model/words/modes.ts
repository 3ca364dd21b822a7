// A plant's mode in words.
import { MACHINE_STATUSES, produces, type MachineStatus } from '../plant/automaton.js';
import type { Mode } from '../plant/modes.js';
import type { Plant } from '../plant/plant.js';
import { listOf } from '../support/format.js';

export const STATUS_WORDS: Record<MachineStatus, string> = {
  up: 'up',
  down: 'down',
  maintenance: 'in maintenance',
};

function describeStatuses({ machines }: Plant, mode: Mode): string {
  const namesOf = (status: MachineStatus): string[] =>
    machines.filter((_, index) => mode.machines[index]!.status === status).map(({ name }) => name);
  const { status } = mode.machines[0]!;
  if (namesOf(status).length === machines.length) {
    return `${[machines[0]!.name, 'both'][machines.length - 1] ?? 'all'} ${STATUS_WORDS[status]}`;
  }
  return MACHINE_STATUSES.filter((stopped) => !produces(stopped) && namesOf(stopped).length > 0)
    .map((stopped) => `${listOf(namesOf(stopped))} ${STATUS_WORDS[stopped]}`)
    .join(', ');
}

/** Such as "support down", or "both up, press at wear 5, peak". */
export function describeMode(plant: Plant, mode: Mode): string {
  const { machines, stocks } = plant;
  const wears = machines.flatMap(({ name, wear }, index) =>
    wear ? [`${machines.length > 1 ? `${name} at ` : ''}wear ${mode.machines[index]!.wear}`] : [],
  );
  const regimes = stocks.flatMap(({ name, regimes: all }, index) =>
    all.length > 1
      ? [`${stocks.length > 1 ? `${name} ` : ''}${all[mode.regimes[index]!]!.name}`]
      : [],
  );
  return [describeStatuses(plant, mode), ...wears, ...regimes].join(', ');
}
