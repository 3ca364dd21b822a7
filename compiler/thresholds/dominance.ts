// Where running is known to be at least as good as stopping, whatever the grid says.
import { disposes, effectOn, inputStocksOf } from '../../model/plant/flows.js';
import { totalFailureRateAt } from '../../model/plant/physics.js';
import type { Machine } from '../../model/plant/plant.js';
import type { Problem } from '../chain/chain.js';
import type { Range } from '../chain/grid.js';

/** The top of the slowest band in which a machine makes anything. */
export function slowestRateOf({ speeds, minRate = 0 }: Machine): number {
  return speeds.find(({ upTo }) => upTo > 0 && upTo >= minRate)?.upTo ?? 0;
}

/** Whether a machine costs and fails no more in that band than when stopped, so that running it risks nothing. */
export function runsFreely(machine: Machine): boolean {
  const hazardAt = (rate: number): number => totalFailureRateAt(machine, rate, 1);
  return !machine.itemCost && !machine.minRate && hazardAt(slowestRateOf(machine)) <= hazardAt(0);
}

/**
 * The level of the first stock below which some machine of `group` surely runs. The group's machines are up, and
 * move the stocks in the same direction.
 */
export function surelyRunsBelow({ plant, scales }: Problem, group: number[], sound: Range): number {
  const { machines, stocks, discount } = plant;
  const [made, own] = [stocks[0]!, machines[group[0]!]!];
  // The arguments below hold only where an item costs the same whenever it is made, and is surely sold.
  const hasPrices = machines.some(
    (machine) => machine.itemCost ?? machine.minRate ?? machine.week ?? disposes(machine),
  );
  if (hasPrices || stocks.some(({ lostSaleCost }) => lostSaleCost !== undefined)) return -Infinity;
  const [input] = inputStocksOf(own);
  const others = machines.filter(
    (machine, index) => effectOn(0, machine) > 0 && !group.includes(index),
  );
  const isFree = group.some((machine) => runsFreely(machines[machine]!));

  const hasBetterUse =
    input !== undefined &&
    (stocks[input]!.backlogCost !== null ||
      others.some((other) => effectOn(input, other) < 0 && effectOn(0, other) > effectOn(0, own)));
  // With a discount, putting off the repairs that running causes can be worth more than ending a backlog.
  const interest = ((discount ?? 0) * scales.upkeepCostRate) / scales.stocks[0]!.flow;
  if (effectOn(0, own) <= 0 || hasBetterUse || (!isFree && 2 * interest > made.backlogCost!))
    return -Infinity;

  // A backlog may be left to another machine: one that is cheaper to run, or that uses up a stock in doing so.
  const mayWait = isFree
    ? input === undefined && others.some((other) => inputStocksOf(other).length > 0)
    : others.length > 0;
  if (mayWait) return sound.from;

  const isCheaperMade =
    input !== undefined && stocks[input]!.holdingCost > effectOn(0, own) * made.holdingCost;
  // Otherwise an item made now ends a backlog sooner than the same item made later.
  return isFree && isCheaperMade && made.capacity === null ? Infinity : 0;
}
