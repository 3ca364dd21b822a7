// The reference solver's view of a solved policy: the best cost, and the cost of following the policy's tables.
import type { Policy } from '../../index.js';
import { meanFlows } from '../../model/plant/physics.js';
import type { Shape } from './mixed-plants.js';
import { ReferenceSolution, type Resolution } from './reference-solver/solver.js';
import { steeringOf } from './steering.js';

const RESOLUTIONS: Record<Shape, Resolution> = {
  'one stock': { units: [1], halvings: 5 },
  'two stocks': { units: [2, 2], halvings: 3 },
  weekly: { units: [4], halvings: 4 },
};

/** `priced` and `best` include the backlog cost that a fill rate implies, and `tables` leaves it out. */
export function comparisonOf(policy: Policy, shape: Shape) {
  const { plant } = policy;
  const resolution = RESOLUTIONS[shape];
  const steering = steeringOf(policy);
  const unmetOf = plant.stocks.findIndex(({ fillRate }) => fillRate !== undefined);
  if (unmetOf < 0) {
    const tables = new ReferenceSolution(plant, resolution, { steering });
    const best = new ReferenceSolution(plant, resolution);
    return { tables, priced: tables, best, unmet: null };
  }
  const backlogCost = policy.impliedBacklogCosts![unmetOf];
  const stocks = plant.stocks.with(unmetOf, { ...plant.stocks[unmetOf], backlogCost });
  // Without the backlog's cost, a threshold that falls between two nodes is an error of first order.
  const fine = shape === 'one stock' ? { units: [0.5], halvings: 8 } : resolution;
  const tables = new ReferenceSolution(plant, fine, { steering });
  const owed = new ReferenceSolution({ ...plant, discount: null }, fine, {
    steering,
    unmetOf,
  }).cost;
  const demanded = meanFlows(plant.stocks[unmetOf]).demand;
  return {
    tables,
    priced: new ReferenceSolution({ ...plant, stocks }, resolution, { steering }),
    best: new ReferenceSolution({ ...plant, stocks }, resolution),
    /** Over what the fill rate allows. */
    unmet: owed / demanded / (1 - plant.stocks[unmetOf].fillRate!),
  };
}
