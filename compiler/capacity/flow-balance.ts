// The long-run flows through a plant, as a linear programme: each machine works at most at its
// sustained rate, and as much leaves each stock as enters it.
import { solve, type Constraint } from 'yalps';
import { effectOn } from '../../model/plant/flows.js';
import { meanFlows } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import { largest } from '../../model/support/numbers.js';
import { bestSustainedRate } from './availability.js';

/** How fast a stock can be made to rise and to fall in the long run, while the others keep level. */
export interface Margin {
  /** The fastest rise, net of the stock's demand; below 0 if the demand cannot be met. */
  spare: number;
  /** The fastest fall, net of the stock's inflow; below 0 if the inflow cannot be used up. */
  drain: number;
}

const PRECISION = 1e-12;

interface Side {
  /** 1 where the flows of interest enter the stocks, -1 where they leave. */
  sign: number;
  /** By stock: the flow that should be kept up, and the most that the opposite flow can be. */
  wanted: number[];
  opposite: number[];
}

/**
 * Maximises the flow of the `target` stock while every other stock gets `share` of its wanted flow. With no
 * target, it maximises the share that all stocks can get at once.
 */
function mostFlow(
  plant: Plant,
  limits: number[],
  { sign, wanted, opposite }: Side,
  target: number | null,
  share: number,
): number {
  const constraints: [string, Constraint][] = [];
  const variables: [string, [string, number][]][] = [];
  const addBounded = (name: string, most: number, effects: [string, number][]): void => {
    constraints.push([name, { max: most }]);
    variables.push([name, [[name, 1], ...effects]]);
  };
  plant.machines.forEach((machine, index) => {
    const effects = plant.stocks.map((_, stock): [string, number] => [
      `balance ${stock}`,
      effectOn(stock, machine),
    ]);
    addBounded(`machine ${index}`, limits[index]!, effects);
  });
  const goal: [string, number][] = [['goal', 1]];
  plant.stocks.forEach((_, stock) => {
    const balance = `balance ${stock}`;
    const isFixed = target !== null && stock !== target;
    constraints.push([balance, { equal: isFixed ? -sign * share * wanted[stock]! : 0 }]);
    addBounded(`opposite ${stock}`, opposite[stock]!, [[balance, -sign]]);
    if (!isFixed) goal.push([balance, sign * (target === null ? wanted[stock]! : 1)]);
  });
  addBounded('share', target === null ? 1 : Infinity, goal);
  const model = { direction: 'maximize', objective: 'goal', constraints, variables } as const;
  return solve(model, { precision: PRECISION }).result;
}

/**
 * By stock: its margin if no machine ever waited on a full or empty buffer. `marginsOf` counts that waiting.
 */
export function unblockedMargins(plant: Plant): Margin[] {
  const flows = plant.stocks.map((stock) => {
    const { demand, inflow } = meanFlows(stock);
    return { demand, inflow: inflow - stock.disposal };
  });
  const unit = largest(flows.flatMap(({ demand, inflow }) => [demand, inflow])) || 1;
  const limits = plant.machines.map((machine) => bestSustainedRate(machine) / unit);
  const demands = flows.map(({ demand }) => demand / unit);
  const inflows = flows.map(({ inflow }) => inflow / unit);
  const mostOfEach = (side: Side): number[] => {
    const share = mostFlow(plant, limits, side, null, 0) * (1 - 10 * PRECISION);
    return plant.stocks.map((_, stock) => unit * mostFlow(plant, limits, side, stock, share));
  };
  const supplies = mostOfEach({ sign: -1, wanted: demands, opposite: inflows });
  // What does not fit into a stock with a capacity is lost, and need not be used up.
  const kept = inflows.map((inflow, stock) =>
    plant.stocks[stock]!.capacity === null ? inflow : 0,
  );
  const uses = mostOfEach({ sign: 1, wanted: kept, opposite: demands });
  return flows.map(({ demand, inflow }, stock) => ({
    spare: supplies[stock]! - demand,
    drain: uses[stock]! - inflow,
  }));
}
