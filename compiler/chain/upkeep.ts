// The choices of upkeep in a mode, as independent digits of an action's number.
import { upkeepChoices, waitingChoice } from '../../model/plant/automaton.js';
import { callsOnCrews } from '../../model/plant/crews.js';
import type { Mode } from '../../model/plant/modes.js';
import type { Plant } from '../../model/plant/plant.js';
import { groupedBy } from '../../model/support/lists.js';

/** One decision on upkeep: for identical machines in the same situation, or for all that wait on one crew. */
export interface UpkeepChoices {
  machines: number[];
  /** By choice, then by place in `machines`: the machine's upkeep. */
  choices: number[][];
}

/** Every way to serve exactly `size` machines. Of identical ones the first are served, all in the same way. */
function waysToServe(
  plant: Plant,
  mode: Mode,
  [own, ...rest]: number[][],
  size: number,
): number[][] {
  if (!own) return size === 0 ? [[]] : [];
  const waiting = waitingChoice(plant.machines[own[0]!]!, mode.machines[own[0]!]!)!;
  const ways: number[][] = [];
  for (let served = Math.min(size, own.length); served >= 0; served--) {
    const others = waysToServe(plant, mode, rest, size - served);
    for (let way = 0; way < (served > 0 ? waiting : 1); way++) {
      const upkeep = own.map((_, place) => (place < served ? way : waiting));
      ways.push(...others.map((later) => [...upkeep, ...later]));
    }
  }
  return ways;
}

/** `groups` are the identical machines. A crew never stands idle while a machine waits. */
export function upkeepChoicesIn(plant: Plant, groups: number[][], mode: Mode): UpkeepChoices[] {
  const alike = groups
    .filter(([first]) => !plant.machines[first!]!.isClosed)
    .flatMap((group) => groupedBy(group, (machine) => JSON.stringify(mode.machines[machine])));
  const ofCrews = callsOnCrews(plant, mode)
    .filter(({ crew, machines }) => machines.length > crew.size)
    .map(({ crew, machines }) => {
      const queue = alike.filter(([first]) => machines.includes(first!));
      return { machines: queue.flat(), choices: waysToServe(plant, mode, queue, crew.size) };
    });
  const others = alike
    .filter(([first]) => !ofCrews.some(({ machines }) => machines.includes(first!)))
    .map((machines) => {
      const [machine, condition] = [plant.machines[machines[0]!]!, mode.machines[machines[0]!]!];
      const length = waitingChoice(machine, condition) ?? upkeepChoices(machine, condition);
      return {
        machines,
        choices: Array.from({ length }, (_, upkeep) => machines.map(() => upkeep)),
      };
    });
  return [...others.filter(({ choices }) => choices.length > 1), ...ofCrews];
}
