// Whether a rule that passed its schema also fits its plant.
import type { RulePolicy } from './policy.js';

export function ruleFits({ plant: { machines }, rule }: RulePolicy): boolean {
  return (
    rule.run.every(
      ({ machine, speed, whileDown }) =>
        machines[machine]?.speeds[speed] && whileDown.every((other) => other < machines.length),
    ) &&
    rule.maintain.every(({ machine }) => machines[machine]?.maintenance) &&
    rule.mend.every(({ machine, repair }) => machines[machine]?.repairs[repair])
  );
}
