// Each stock's long-run margin, with blocking and starving. A finite buffer lets less through than the
// machines on either side could do alone. Its throughput comes from the plant's own control problem, solved
// on the buffer's level only, with output as the reward.
import { hasSpread } from '../../model/plant/failures.js';
import { disposes, effectOn } from '../../model/plant/flows.js';
import { driftOf } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import { isWeekly, plantAt } from '../../model/plant/week.js';
import { Chain } from '../chain/chain.js';
import { stretchedLevels } from '../chain/grid.js';
import { problemOf } from '../chain/problem.js';
import { solveChain, type ChainSolution } from '../iteration/policy-iteration.js';
import { valuesOn } from '../iteration/prolongation.js';
import { sizeProblems } from '../limits.js';
import { unblockedMargins, type Margin } from './flow-balance.js';

/** The grids to solve on, as halvings of the coarsest step. With extrapolation they give about four digits. */
const HALVINGS = [1, 3, 5, 6];
/**
 * The share of the flow that a full buffer is charged. In a roomy buffer all high levels give the same output, and
 * policy iteration would wander among them for ever.
 */
const TIE_BREAK = 1e-6;
const NO_CHARGES = { low: 0, high: 0 };

/** The stocks that can both starve and block machines. One whose sales are lost does so only if a machine works it further. */
export function boundedBuffers({ stocks, machines }: Plant): number[] {
  const isWorkedFurther = (stock: number): boolean =>
    machines.some((machine) => effectOn(stock, machine) < 0 && !disposes(machine));
  return stocks.flatMap(({ backlogCost, lostSaleCost, capacity }, stock) =>
    backlogCost === null &&
    capacity !== null &&
    (lostSaleCost === undefined || isWorkedFurther(stock))
      ? [stock]
      : [],
  );
}

/** The plant with none of the costs that would make it hold back output. */
function forOutput(plant: Plant): Plant {
  return {
    ...plant,
    discount: null,
    stocks: plant.stocks.map((stock) =>
      stock.lostSaleCost ? { ...stock, lostSaleCost: 0 } : stock,
    ),
    machines: plant.machines.map(
      ({ itemCost: _itemCost, startCost: _startCost, ...machine }) => machine,
    ),
  };
}

function spareBeyond(plant: Plant, buffer: number, margins: Margin[]): number {
  const problem = problemOf(forOutput(plantAt(plant, {})), margins, {
    firstStock: buffer,
    dimensions: 1,
    maySwing: true,
    costRateOf: (solved, { regimes }, { rates }) => -driftOf(solved, 1, regimes, rates),
  });
  const { capacity } = plant.stocks[buffer]!;
  const holdingCost = (TIE_BREAK * problem.scales.stocks[0]!.flow) / capacity!;
  problem.plant.stocks[0] = { ...problem.plant.stocks[0]!, holdingCost };
  const range = { from: 0, to: capacity! };
  const solutions: ChainSolution[] = [];
  for (const halvings of HALVINGS) {
    const levels = stretchedLevels(range, problem.scales.stocks[0]!.core, halvings, capacity);
    const [chain, coarser] = [
      new Chain(problem, [{ levels, charges: NO_CHARGES }]),
      solutions.at(-1),
    ];
    solutions.push(solveChain(chain, { guess: coarser && valuesOn(chain, coarser) }));
  }
  return solutions.at(-2)!.cost - 2 * solutions.at(-1)!.cost;
}

/** Whether `marginsOf` is only an upper bound, as for a plant that is too large to solve. */
export function leavesOutBlocking(plant: Plant): boolean {
  return (
    boundedBuffers(plant).length > 0 &&
    (sizeProblems(plant).length > 0 || isWeekly(plant) || plant.machines.some(hasSpread))
  );
}

/** By stock: its margin, counting the time lost at a finite buffer unless `leavesOutBlocking`. */
export function marginsOf(plant: Plant): Margin[] {
  const margins = unblockedMargins(plant);
  const [buffer] = boundedBuffers(plant);
  if (buffer === undefined || plant.stocks.length !== 2 || leavesOutBlocking(plant)) return margins;
  const served = 1 - buffer;
  const { spare, drain } = margins[served]!;
  return margins.with(served, {
    spare: Math.min(spare, spareBeyond(plant, buffer, margins)),
    drain,
  });
}
