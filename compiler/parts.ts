// Two stocks that no machine or crew links are two plants. Each is solved alone, on a grid of its own scale, and their
// tables are joined.
import { crewsOf, type CrewDuty } from '../model/plant/crews.js';
import { controlledStockOf, flowsOf, withStocksRenumbered } from '../model/plant/flows.js';

import type { Plant } from '../model/plant/plant.js';
import { modesOfTables, tableIn } from '../model/policy/tables/mode-tables.js';
import type { Action, Policy, Table } from '../model/policy/tables/policy.js';
import type { Line, Regions } from '../model/policy/tables/regions.js';
import { roundToDigits, sum } from '../model/support/numbers.js';
import { mainStockOf } from './chain/problem.js';
import { COST_DIGITS } from './thresholds/assemble-policy.js';

/** One stock and its machines, as a plant of its own, with their numbers in the whole plant. */
export interface Part {
  plant: Plant;
  stock: number;
  machines: number[];
}

/** The plant's two parts, in the order of a policy's axes, or null if it is all of one piece. */
export function partsOf(plant: Plant): [Part, Part] | null {
  if (plant.stocks.length !== 2 || plant.machines.some((machine) => flowsOf(machine).length > 1))
    return null;
  const stocksServed = ({ machines }: CrewDuty): number =>
    new Set(machines.map((machine) => controlledStockOf(plant.machines[machine]!))).size;
  if (crewsOf(plant).some((duty) => stocksServed(duty) > 1)) return null;
  const partWith = (stock: number): Part => {
    const machines = [...plant.machines.keys()].filter(
      (machine) => controlledStockOf(plant.machines[machine]!) === stock,
    );
    const own = machines.map((machine) => withStocksRenumbered(plant.machines[machine]!, () => 0));
    const stocks = [plant.stocks[stock]!];
    return {
      plant: { ...plant, stocks, machines: own, rules: [], reads: [], writes: [] },
      stock,
      machines,
    };
  };
  const main = mainStockOf(plant);
  const parts: [Part, Part] = [partWith(main), partWith(1 - main)];
  return parts.every(({ machines }) => machines.length > 0) ? parts : null;
}

const always = (choice: number): Line => ({ thresholds: [], zones: [choice] });

/** A part's regions along the second axis: its line picks among lines that each make one choice throughout. */
function turned({ lines: [along] }: Regions): Regions {
  const count = 1 + Math.max(...along!.zones, ...along!.thresholds.map(({ on }) => on ?? 0));
  return { across: along!, lines: Array.from({ length: count }, (_, choice) => always(choice)) };
}

function joinedTable(parts: [Part, Part], [first, second]: [Table, Table]): Table {
  const byMachine = <Value>(values: Value[][]): Value[] => {
    const all: Value[] = [];
    parts.forEach(({ machines }, part) =>
      machines.forEach((machine, own) => (all[machine] = values[part]![own]!)),
    );
    return all;
  };
  const together = (actions: Action[]): Action => ({
    rates: byMachine(actions.map(({ rates }) => rates)),
    holds: actions.flatMap(({ holds }, axis) => holds.map(() => axis)),
    swings: actions.flatMap(({ swings }, axis) =>
      swings.map((swing) => ({ ...swing, machine: parts[axis]!.machines[swing.machine]!, axis })),
    ),
  });
  const { thresholds, zones } = first.rates.lines[0]!;
  const lineWith = (offset: number): Line => ({
    thresholds: thresholds.map(({ level, on }) => ({
      level,
      on: on === null ? null : offset + on,
    })),
    zones: zones.map((choice) => offset + choice),
  });
  return {
    actions: second.actions.flatMap((other) => first.actions.map((own) => together([own, other]))),
    rates: {
      across: second.rates.lines[0]!,
      lines: second.actions.map((_, other) => lineWith(other * first.actions.length)),
    },
    upkeep: byMachine([first.upkeep, second.upkeep.map((regions) => regions && turned(regions))]),
    costs: second.costs.flatMap((other) =>
      first.costs.map((own) => roundToDigits(own + other, COST_DIGITS)),
    ),
  };
}

/** The whole plant's policy, from the policies of its `parts`. */
export function joinedPolicy(plant: Plant, parts: [Part, Part], policies: Policy[]): Policy {
  const starts = [...new Set(policies.flatMap((policy) => policy.slots ?? []))].sort(
    (a, b) => a - b,
  );
  const week = starts.length > 0 ? { slots: starts } : {};
  const implied = plant.stocks.map(
    (_, stock) =>
      policies[parts.findIndex((part) => part.stock === stock)]!.impliedBacklogCosts?.[0] ?? null,
  );
  const tables = modesOfTables({ plant, ...week }).map((mode) => {
    const own = parts.map(({ machines, stock }, part) =>
      tableIn(policies[part]!, {
        machines: machines.map((machine) => mode.machines[machine]!),
        regimes: [mode.regimes[stock]!],
        time: mode.time,
      }),
    );
    return joinedTable(parts, own as [Table, Table]);
  });
  return {
    plant,
    cost: roundToDigits(sum(policies.map(({ cost }) => cost)), COST_DIGITS),
    error: roundToDigits(sum(policies.map(({ error }) => error)), 2),
    axes: policies.map(({ axes }, part) => ({ ...axes[0]!, stock: parts[part]!.stock })),
    ...week,
    ...(implied.some((cost) => cost !== null) ? { impliedBacklogCosts: implied } : {}),
    tables,
  };
}
