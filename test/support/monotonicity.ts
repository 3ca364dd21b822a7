// The order that an optimal policy is known to have, where no machine's speed changes its failure rate.
import { lumpedSpaceOf } from '../../model/plant/mode-space.js';
import { decide } from '../../model/policy/tables/decision.js';

/** From a third of the finest step to a thousand times the solved range, on both sides of 0, and at the capacity. */
function levelsOf({ plant, axes }, stock: number): number[] {
  const { backlogCost, capacity } = plant.stocks[stock];
  const { from, to, step } = axes.find((axis) => axis.stock === stock);
  const growth = axes.length > 1 ? 1.4 : 1.03;
  const levels = [0, ...(capacity === null ? [] : [0.999 * capacity, capacity])];
  for (let level = step / 3; level < 1000 * Math.max(to, -from); level *= growth) {
    if (level < (capacity ?? Infinity)) levels.push(level);
    if (backlogCost !== null) levels.push(-level);
  }
  return levels.sort((a, b) => a - b);
}

function* sections(policy) {
  const levels = policy.plant.stocks.map((_, stock) => levelsOf(policy, stock));
  for (const mode of lumpedSpaceOf(policy.plant).all()) {
    for (const [stock, own] of levels.entries()) {
      for (const other of levels[1 - stock] ?? [null]) {
        const points = own.map((level) =>
          other === null ? [level] : stock === 0 ? [level, other] : [other, level],
        );
        const rates = points.map((point) =>
          decide(policy, { ...mode, levels: point }).map(({ rate }) => rate),
        );
        yield { mode, stock, points, rates };
      }
    }
  }
}

const placeOf = (machine, mode, point) =>
  `${machine.name} at ${point.join(', ')} with ${mode.machines.map(({ status }) => status).join(', ')}`;

/**
 * Where a machine runs faster with more of a stock, or slower with more of its own input. For a machine with
 * several speeds, only where it starts or stops out of that order.
 */
export function breaksOfOrder(policy): string[] {
  const breaks = [];
  for (const { mode, stock, points, rates } of sections(policy)) {
    policy.plant.machines.forEach((machine, index) => {
      const own = rates.map((all) =>
        machine.speeds.length > 1 ? Math.sign(all[index]) : all[index],
      );
      const way = machine.takes === stock ? -1 : 1;
      for (let at = 1; at < own.length; at++)
        if (way * (own[at] - own[at - 1]) > 1e-9 * own[at])
          breaks.push(placeOf(machine, mode, points[at]));
    });
  }
  return breaks;
}

/** Where a machine that is up stands still far down in the backlog of its output, though it has input that is not sold. */
export function stopsInDeepBacklog(policy): string[] {
  const { machines, stocks } = policy.plant;
  const stops = [];
  for (const { mode, stock, points, rates } of sections(policy)) {
    machines.forEach((machine, index) => {
      const input = stocks[machine.takes];
      const isFed =
        !input ||
        (input.backlogCost === null &&
          (points[0][machine.takes] > 0 || input.inflow > input.disposal));
      const isOwed = machine.makes === stock && points[0][stock] < 0;
      if (isOwed && isFed && mode.machines[index].status === 'up' && rates[0][index] === 0)
        stops.push(placeOf(machine, mode, points[0]));
    });
  }
  return stops;
}
