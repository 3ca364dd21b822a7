// Warns of a plant whose best action may not be among the solver's candidates.
import { wearLevels } from '../../model/plant/automaton.js';
import { failureRateAt } from '../../model/plant/physics.js';
import type { Machine, Plant, Speed } from '../../model/plant/plant.js';
import type { PlantProblem } from '../../model/plant/problems.js';

function fallingFailureRates(machine: Machine): PlantProblem[] {
  const { name, speeds } = machine;
  const failsLess = (speed: Speed, slower: Speed): boolean =>
    Array.from({ length: wearLevels(machine) }, (_, level) => level + 1).some(
      (wear) =>
        failureRateAt(machine, speed.upTo, wear) < failureRateAt(machine, slower.upTo, wear),
    );
  const index = speeds.findIndex((speed, at) => at > 0 && failsLess(speed, speeds[at - 1]!));
  if (index < 0) return [];
  const [slower, faster] = [speeds[index - 1]!.name, speeds[index]!.name];
  return [
    {
      severity: 'warning',
      message: `${name} fails less at speed ${faster} than at the slower ${slower}, so a cheaper policy than the one found may exist`,
      help: `running at the very bottom of ${faster} is not considered; if the failure rates are right, give the lowest rate that can really be set in ${faster} a speed of its own`,
      place: { kind: 'machine', name },
    },
  ];
}

export function actionProblems({ machines }: Plant): PlantProblem[] {
  return machines.flatMap(fallingFailureRates);
}
