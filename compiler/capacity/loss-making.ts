// Warns of a machine whose items cost more than going without them, so that the cheapest policy never runs it.
import { disposes, effectOn, inputStocksOf } from '../../model/plant/flows.js';
import { meanFlows } from '../../model/plant/physics.js';
import type { Machine, Plant, Stock } from '../../model/plant/plant.js';
import type { PlantProblem } from '../../model/plant/problems.js';
import { formatNumber } from '../../model/support/format.js';
import { sum } from '../../model/support/numbers.js';
import { openFormsOf } from './rate-limits.js';

/** The least that a good item for `stock` costs from this machine, at its cheapest hours. */
function costFrom(machine: Machine, stock: number, stockCosts: number[]): number {
  const own = Math.min(...openFormsOf(machine).map(({ form }) => form.itemCost ?? 0));
  return (
    (own + sum(inputStocksOf(machine).map((input) => stockCosts[input]!))) /
    effectOn(stock, machine)
  );
}

/** By stock: the least that an item in it has cost. What flows in must be got rid of, so using it may pay at any price. */
function stockCostsOf({ stocks, machines }: Plant): number[] {
  let costs = stocks.map((stock) => (meanFlows(stock).inflow > 0 ? -Infinity : Infinity));
  for (let pass = 0; pass < stocks.length; pass++) {
    const known = costs;
    costs = known.map((cost, stock) =>
      machines.reduce(
        (least, machine) =>
          effectOn(stock, machine) > 0 && costFrom(machine, stock, known) < least
            ? costFrom(machine, stock, known)
            : least,
        cost,
      ),
    );
  }
  return costs;
}

/** What it costs never to deliver an item, and the words for that. */
function shortageOf(
  { lostSaleCost, backlogCost }: Stock,
  discount: number | null,
): [cost: number, words: string, key: string] | null {
  if (lostSaleCost !== undefined) return [lostSaleCost, 'a lost sale', 'lost_sale_cost'];
  return backlogCost && discount
    ? [backlogCost / discount, 'owing one for ever, at this discount,', 'backlog_cost']
    : null;
}

export function lossMakingProblems(plant: Plant): PlantProblem[] {
  const { stocks, machines, discount } = plant;
  const costs = stockCostsOf(plant);
  return stocks.flatMap((stock, index) => {
    const shortage = shortageOf(stock, discount);
    if (!shortage || machines.some((machine) => effectOn(index, machine) < 0 && !disposes(machine)))
      return [];
    const [worth, words, key] = shortage;
    return machines.flatMap((machine): PlantProblem[] => {
      const cost = effectOn(index, machine) > 0 ? costFrom(machine, index, costs) : 0;
      if (cost < worth || !Number.isFinite(cost) || cost === 0) return [];
      return [
        {
          severity: 'warning',
          message: `${machine.name} is never worth running: a good item from it costs ${formatNumber(cost)}, and ${words} costs ${formatNumber(worth)}`,
          help:
            key === 'lost_sale_cost'
              ? `the lost_sale_cost of ${stock.name} must hold the whole price that is lost, not only the margin, as item costs are counted too`
              : `check its item_cost, and the backlog_cost of ${stock.name}`,
          place: { kind: 'machine', name: machine.name, key: 'item_cost' },
        },
      ];
    });
  });
}
