// Maintenance renews a Weibull life. The exponential plant sees no gain in that, so its tables may never ask for it.
import { definitionOf, upkeepChoices } from '../../model/plant/automaton.js';
import { failureKindsOf, failureLawOf } from '../../model/plant/failures.js';
import type { Machine } from '../../model/plant/plant.js';
import { modesOfTables } from '../../model/policy/tables/mode-tables.js';
import type { Policy } from '../../model/policy/tables/policy.js';

/** A life with a spread under 100% ends the sooner the longer it has lasted. */
export function agesUnseen(machine: Machine): boolean {
  return failureKindsOf(machine).some((kind) => (failureLawOf(machine, kind).lifeSpread ?? 1) < 1);
}

/** The tables with each machine that ages asking for maintenance once the stock is at its highest level; null if none can. */
export function withRenewals(policy: Policy): Policy | null {
  const { machines } = policy.plant;
  if (!machines.some((machine) => machine.maintenance && agesUnseen(machine))) return null;
  const tables = modesOfTables(policy).map((mode, number) => {
    const table = policy.tables[number]!;
    const level = table.rates.lines[0]!.thresholds.at(-1)?.level;
    const upkeep = table.upkeep.map((regions, index) => {
      const [machine, condition] = [machines[index]!, mode.machines[index]!];
      const canAsk =
        definitionOf(condition.status).upkeep === 'request' &&
        upkeepChoices(machine, condition) > 1;
      if (!canAsk || !agesUnseen(machine) || level === undefined) return regions;
      return { ...table.rates, lines: [{ thresholds: [{ level, on: null }], zones: [0, 1] }] };
    });
    return { ...table, upkeep };
  });
  return { ...policy, tables };
}
