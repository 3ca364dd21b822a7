// Whether a rule that passed its schema also fits its plant.
import { firstWearToMaintain, repairFor } from '../../plant/automaton.js';
import { failureKindsOf } from '../../plant/failures.js';
import { disposes } from '../../plant/flows.js';
import type { Plant } from '../../plant/plant.js';
import { calendarsOf } from '../../plant/week.js';
import type { RunLine } from './lines.js';
import type { RulePolicy } from './policy.js';

function runFits(plant: Plant, line: RunLine): boolean {
  const { speed, below, above, whileDown, during } = line;
  const machine = plant.machines[line.machine];
  if (!machine?.speeds[speed]) return false;
  const [own, other] = disposes(machine) ? [above, below] : [below, above];
  return (
    own !== undefined &&
    other === undefined &&
    machine.speeds[speed].upTo >= (machine.minRate ?? 0) &&
    whileDown.every((down) => down < plant.machines.length) &&
    (!during || calendarsOf(plant).some(({ name }) => name === during.name))
  );
}

export function ruleFits({ plant, rule }: RulePolicy): boolean {
  const { machines } = plant;
  return (
    rule.run.every((line) => runFits(plant, line)) &&
    rule.maintain.every(
      ({ machine, fromWear }) =>
        machines[machine]?.maintenance && fromWear >= firstWearToMaintain(machines[machine]),
    ) &&
    rule.mend.every(
      ({ machine, failure = 0, repair }) =>
        machines[machine] &&
        failureKindsOf(machines[machine]).includes(failure) &&
        repairFor(machines[machine], failure, repair),
    ) &&
    (rule.priority ?? []).every(
      (machine, place, all) => machines[machine]?.crew && all.indexOf(machine) === place,
    )
  );
}
