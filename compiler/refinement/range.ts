// How far the grid must reach along each stock, and what an item that still leaves it is charged.
import { largest } from '../../model/support/numbers.js';
import { ceilingOf, floorOf } from '../../model/plant/physics.js';
import type { EdgeCharges, Problem } from '../chain/chain.js';
import type { Range } from '../chain/grid.js';

/** A stock that is free to hold is still charged a little at the edge, or reaching it would go unseen. */
const LEAST_HOLDING_SHARE = 1e-3;

function holdingCostOf({ plant }: Problem, axis: number): number {
  const dearest = largest(
    plant.stocks.map(({ holdingCost, backlogCost }) => holdingCost || (backlogCost ?? 0)),
  );
  return plant.stocks[axis]!.holdingCost || LEAST_HOLDING_SHARE * dearest;
}

export function withinLimits({ plant }: Problem, axis: number, { from, to }: Range): Range {
  const stock = plant.stocks[axis]!;
  return { from: Math.max(from, floorOf(stock)), to: Math.min(to, ceilingOf(stock)) };
}

export function widened({ from, to }: Range, factor: number): Range {
  return { from: from * factor, to: to * factor };
}

/** Wide enough, as a rule, that no plant ever gets near its ends. The edge cost then checks that. */
export function firstSoundRange(problem: Problem, axis: number): Range {
  const { plant, scales } = problem;
  const { initial, holdingCost, backlogCost, capacity } = plant.stocks[axis]!;
  const { surge } = scales.stocks[axis]!;
  // A buffer is there for the backlog of the stock that it feeds.
  const tail = largest(scales.stocks.map((stock) => stock.tail));
  const start = plant.discount === null ? 0 : initial;
  const holding = holdingCostOf(problem, axis);
  const hedge = (Math.log1p(plant.stocks[0]!.backlogCost! / holding) + 6) * tail;
  // Sparing the machines can be worth any level that costs less than their upkeep does.
  const to = Math.max(start, 0) + Math.max(hedge, 16 * surge) + scales.upkeepCostRate / holding;
  return withinLimits(problem, axis, {
    from:
      Math.min(start, 0) -
      16 * scales.stocks[axis]!.tail -
      scales.upkeepCostRate / (backlogCost ?? 1),
    to: holdingCost === 0 ? (capacity ?? to) : to,
  });
}

/**
 * An item past an edge costs its holding or backlog cost until the stock is back at 0. One that is
 * owed must also be made, and the upkeep that causes paid for, or idling at the edge would be a bargain.
 */
export function chargesUntilReturn(
  problem: Problem,
  axis: number,
  { from, to }: Range,
): EdgeCharges {
  const { plant, scales } = problem;
  const backlogCost = plant.stocks[axis]!.backlogCost ?? 0;
  const { spare, drain, flow } = scales.stocks[axis]!;
  const discount = plant.discount ?? 0;
  const discounted = (distance: number, pace: number): number => {
    if (discount === 0) return Math.abs(distance) / (pace > 0 ? pace : flow);
    return pace > 0
      ? -Math.expm1((-discount * Math.abs(distance)) / pace) / discount
      : 1 / discount;
  };
  const remaking = spare > 0 ? scales.upkeepCostRate / Math.min(spare, flow) : 0;
  return {
    low: Math.min(backlogCost * discounted(from, spare) + remaking, backlogCost / discount || 0),
    high: holdingCostOf(problem, axis) * discounted(to, drain),
  };
}
