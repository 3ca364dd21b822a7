// Checks that a new policy can replace the running one without a restart.
import { Refusal } from '../../model/contracts/operations.js';
import { MACHINE_STATUSES, plannedStatus } from '../../model/plant/automaton.js';
import { failureNamesOf } from '../../model/plant/failures.js';
import type { Plant } from '../../model/plant/plant.js';
import { calendarsOf } from '../../model/plant/week.js';
import { canonicalJson } from '../../model/support/json.js';

const ASPECTS: Record<string, (plant: Plant) => unknown> = {
  name: ({ name }) => name,
  'time unit': ({ timeUnit }) => timeUnit,
  'list of stocks or regimes': ({ stocks }) =>
    stocks.map(({ name, regimes }) => [name, regimes.map((regime) => regime.name)]),
  'list of machines': ({ machines }) => machines.map(({ name }) => name),
  'set of machines that fail or wear': ({ machines }) =>
    machines.map((machine) => [plannedStatus(machine, 'down'), machine.wear === null]),
  'set of states that machines may report': ({ machines }) =>
    machines.map((machine) => MACHINE_STATUSES.filter((status) => plannedStatus(machine, status))),
  'list of kinds of failure': ({ machines }) => machines.map(failureNamesOf),
  'use of calendars': (plant) => calendarsOf(plant).length > 0,
  wiring: ({ reads, writes }) => [reads, writes],
  // A PLC is told a repair by its number.
  'list of repairs': ({ machines, writes }) =>
    machines
      .filter(({ name }) => writes.some(({ target }) => target === name))
      .map((machine) =>
        [machine, ...(machine.moreFailures ?? [])].map(({ repairs }) =>
          repairs.map(({ name }) => name),
        ),
      ),
  // An outlet rounds a rate so that it stays within the machine's range.
  'min_rate of a machine with a `write` block': ({ machines, writes }) =>
    machines
      .filter(({ name }) => writes.some(({ target }) => target === name))
      .map(({ minRate = 0 }) => minRate),
};

export function checkSwappable(running: Plant, next: Plant): void {
  const [aspect] =
    Object.entries(ASPECTS).find(
      ([, of]) => canonicalJson(of(running)) !== canonicalJson(of(next)),
    ) ?? [];
  if (aspect === undefined) return;
  throw new Refusal(
    'request',
    `the new policy's plant has another ${aspect} than the running one; that takes a restart`,
  );
}
