// Whether a rule that passed its schema also fits its plant.
import { firstWearToMaintain } from '../../plant/automaton.js';
import type { RulePolicy } from './policy.js';

export function ruleFits({ plant: { machines }, rule }: RulePolicy): boolean {
  return (
    rule.run.every(
      ({ machine, speed, whileDown }) =>
        machines[machine]?.speeds[speed] && whileDown.every((other) => other < machines.length),
    ) &&
    rule.maintain.every(
      ({ machine, fromWear }) =>
        machines[machine]?.maintenance && fromWear >= firstWearToMaintain(machines[machine]),
    ) &&
    rule.mend.every(({ machine, repair }) => machines[machine]?.repairs[repair])
  );
}
