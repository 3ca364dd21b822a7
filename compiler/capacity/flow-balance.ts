// The long-run flows through a plant, as a linear programme: each machine works at most at its sustained rate, each
// crew's machines at most as it can keep them going, and as much leaves each stock as enters it.
import { solve, type Constraint } from 'yalps';
import { effectOn } from '../../model/plant/flows.js';
import { meanFlows } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import { largest } from '../../model/support/numbers.js';
import { crewLimitsOf, ownLimitOf, type CrewLimit } from './rate-limits.js';

/** How fast a stock can be made to rise and to fall in the long run, while the others keep level. */
export interface Margin {
  /** The fastest rise, net of the stock's demand; below 0 if the demand cannot be met. */
  spare: number;
  /** The fastest fall, net of the stock's inflow; below 0 if the inflow cannot be used up. */
  drain: number;
}

const PRECISION = 1e-12;
/** What is asked of the other stocks stays this far below what they can get. A crew's limits are known less closely. */
const SLACK = { alone: 10 * PRECISION, withCrews: 1e-5 };

/** Every flow here is a multiple of `unit`, so that the programme's precision is relative. */
interface Side {
  plant: Plant;
  unit: number;
  /** By machine. */
  limits: number[];
  crews: CrewLimit[];
  /** 1 where the flows of interest enter the stocks, -1 where they leave. */
  sign: number;
  /** By stock: the most that the opposite flow can be. */
  opposite: number[];
}

/** The largest share, up to `most`, for which every stock can have its `fixed` flow plus that share of its `wanted`. */
function mostShare(side: Side, fixed: number[], wanted: number[], most: number): number {
  const { plant, unit, limits, crews, sign, opposite } = side;
  const constraints: [string, Constraint][] = [];
  const variables: [string, [string, number][]][] = [];
  const addBounded = (name: string, max: number, effects: [string, number][]): void => {
    constraints.push([name, { max }]);
    variables.push([name, [[name, 1], ...effects]]);
  };
  plant.machines.forEach((machine, index) => {
    const effects = plant.stocks.map((_, stock): [string, number] => [
      `balance ${stock}`,
      effectOn(stock, machine),
    ]);
    addBounded(`machine ${index}`, limits[index]!, effects);
  });
  for (const { name, machines, workload, team } of crews) {
    [workload, ...team.cuts].forEach(({ weights, most: limit }, cut) => {
      const scale = largest(weights) || 1;
      constraints.push([`crew ${name} ${cut}`, { max: limit / (scale * unit) }]);
      machines.forEach((machine, place) =>
        variables[machine]![1].push([`crew ${name} ${cut}`, weights[place]! / scale]),
      );
    });
  }
  const goal: [string, number][] = [['goal', 1]];
  plant.stocks.forEach((_, stock) => {
    const balance = `balance ${stock}`;
    constraints.push([balance, { equal: -sign * fixed[stock]! }]);
    addBounded(`opposite ${stock}`, opposite[stock]!, [[balance, -sign]]);
    goal.push([balance, sign * wanted[stock]!]);
  });
  addBounded('share', most, goal);
  const model = { direction: 'maximize', objective: 'goal', constraints, variables } as const;
  const { result, variables: found } = solve(model, {
    precision: PRECISION,
    includeZeroVariables: true,
  });
  if (Number.isNaN(result)) return 0;
  const objections = crews.filter(({ machines, team }) =>
    team.objectsTo(machines.map((machine) => unit * found[machine]![1])),
  );
  return objections.length > 0 ? mostShare(side, fixed, wanted, most) : result;
}

/** As much of every stock's `wanted` flow as they can all have at once, on top of their `fixed` flows. */
function fairFlows(side: Side, fixed: number[], wanted: number[]): number[] {
  const share =
    mostShare(side, fixed, wanted, 1) *
    (1 - (side.crews.length > 0 ? SLACK.withCrews : SLACK.alone));
  return fixed.map((flow, stock) => flow + share * wanted[stock]!);
}

/** The most flow for one stock, while the others keep theirs. */
function mostFlow(side: Side, others: number[], stock: number): number {
  return (
    side.unit *
    mostShare(
      side,
      others.with(stock, 0),
      others.map((_, own) => Number(own === stock)),
      Infinity,
    )
  );
}

/**
 * By stock: its margin if no machine ever waited on a full or empty buffer. `marginsOf` counts that waiting.
 */
export function unblockedMargins(plant: Plant): Margin[] {
  const { stocks, machines } = plant;
  const flows = stocks.map((stock) => {
    const { demand, inflow } = meanFlows(stock);
    return { demand, inflow: inflow - stock.disposal };
  });
  const unit = largest(flows.flatMap(({ demand, inflow }) => [demand, inflow])) || 1;
  const limits = machines.map((machine) => ownLimitOf(plant, machine).rate / unit);
  const demands = flows.map(({ demand }) => demand / unit);
  const inflows = flows.map(({ inflow }) => inflow / unit);
  const whole = { plant, unit, limits, crews: crewLimitsOf(plant) };
  const [supply, use] = [
    { ...whole, sign: -1, opposite: inflows },
    { ...whole, sign: 1, opposite: demands },
  ];
  const none = stocks.map(() => 0);
  // Demand that waits comes first, since demand that is lost does not pile up.
  const isLost = stocks.map(({ lostSaleCost }) => lostSaleCost !== undefined);
  const demandsThat = (lost: boolean): number[] =>
    demands.map((demand, stock) => (isLost[stock] === lost ? demand : 0));
  const owed = fairFlows(supply, none, demandsThat(false));
  const sold = isLost.includes(true) ? fairFlows(supply, owed, demandsThat(true)) : owed;
  // What does not fit into a stock with a capacity is lost, and need not be used up.
  const used = fairFlows(
    use,
    none,
    inflows.map((inflow, stock) => (stocks[stock]!.capacity === null ? inflow : 0)),
  );
  return flows.map(({ demand, inflow }, stock) => ({
    spare: mostFlow(supply, isLost[stock] ? sold : owed, stock) - demand,
    drain: mostFlow(use, used, stock) - inflow,
  }));
}
