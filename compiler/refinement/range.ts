// How far the grid must reach along each stock, and what an item that still leaves it is charged.
import { ceilingOf, floorOf } from '../../model/plant/physics.js';
import { largest } from '../../model/support/numbers.js';
import type { EdgeCharges, Problem } from '../chain/chain.js';
import type { Range } from '../chain/grid.js';

/**
 * A stock with no holding cost is still charged at the upper edge, at this share of the dearest
 * stock's cost. Otherwise the edge cost would not show that the grid is too short.
 */
const LEAST_HOLDING_SHARE = 1e-3;

/** How often a range that proves too short is made four times as wide. */
export const MAX_WIDENINGS = 4;

function holdingCostOf({ plant, scales }: Problem, axis: number): number {
  const dearest = largest(
    plant.stocks.map(({ holdingCost }, own) => holdingCost || scales.stocks[own]!.shortageCost),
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

/**
 * A first guess at a range whose ends the stock almost never nears. The cost charged at the edges
 * later shows whether the guess was wide enough.
 */
export function firstSoundRange(problem: Problem, axis: number): Range {
  const { plant, scales } = problem;
  const { initial, holdingCost, backlogCost, lostSaleCost = 0, capacity } = plant.stocks[axis]!;
  const { surge, lot, spare } = scales.stocks[axis]!;
  // The longest tail of any stock: a buffer guards against the backlog of the stock that it feeds.
  const tail = largest(scales.stocks.map((stock) => stock.tail));
  const start = plant.discount === null ? 0 : initial;
  const holding = holdingCostOf(problem, axis);
  // Where the machines fall behind, an item is worth keeping for as long as that costs less than the sale that it saves.
  const reserve = (2 * lostSaleCost * Math.max(0, -spare)) / holding;
  const hedge =
    (Math.log1p(scales.stocks[0]!.shortageCost / holding) + 6) * tail + reserve + 2 * lot;
  // To spare the machines, any level may pay whose cost rate is below that of their upkeep.
  const to = Math.max(start, 0) + Math.max(hedge, 16 * surge) + scales.upkeepCostRate / holding;
  return withinLimits(problem, axis, {
    from:
      Math.min(start, 0) -
      16 * scales.stocks[axis]!.tail -
      2 * lot -
      scales.upkeepCostRate / (backlogCost ?? 1),
    to: holdingCost === 0 ? (capacity ?? to) : to,
  });
}

/**
 * The charge for each item that leaves the grid: its holding or backlog cost until the stock is
 * back at 0. A backlogged item is also charged what making it costs; otherwise standing
 * idle at the lower edge would look cheap.
 */
export function chargesUntilReturn(
  problem: Problem,
  axis: number,
  { from, to }: Range,
): EdgeCharges {
  const { plant, scales } = problem;
  const backlogCost = plant.stocks[axis]!.backlogCost ?? 0;
  const { spare, drain, flow, surge } = scales.stocks[axis]!;
  const discount = plant.discount ?? 0;
  const discounted = (distance: number, speed: number): number => {
    if (discount === 0) return Math.abs(distance) / (speed > 0 ? speed : flow);
    return speed > 0
      ? -Math.expm1((-discount * Math.abs(distance)) / speed) / discount
      : 1 / discount;
  };
  const remaking = spare > 0 ? scales.upkeepCostRate / Math.min(spare, flow) + scales.itemCost : 0;
  return {
    low: Math.min(backlogCost * discounted(from, spare) + remaking, backlogCost / discount || 0),
    high: holdingCostOf(problem, axis) * discounted(to, drain) + (surge > 0 ? scales.itemCost : 0),
  };
}

/**
 * By axis: the charges for grids over `ranges`. An item that an edge of the second axis holds back on an echelon grid
 * is gained or lost by the first stock, so it bears that stock's charge too.
 */
export function edgeChargesOf(problem: Problem, ranges: Range[]): EdgeCharges[] {
  const charges = ranges.map((range, axis) => chargesUntilReturn(problem, axis, range));
  if (problem.shear === 0) return charges;
  const [first, second] = charges as [EdgeCharges, EdgeCharges];
  return [
    first,
    { low: second.low + problem.shear * first.high, high: second.high + problem.shear * first.low },
  ];
}
