// Puts a plant in the form that the solver works on.
import { withStocksRenumbered } from '../../model/plant/flows.js';
import { lumpedSpaceOf } from '../../model/plant/mode-space.js';
import type { Mode } from '../../model/plant/modes.js';
import { failureCycle, meanFlows } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import { recoveryRatesOf } from '../../model/plant/stops.js';
import type { Action } from '../../model/policy/tables/policy.js';
import type { Margin } from '../capacity/flow-balance.js';
import type { Problem } from './chain.js';
import { scalesOf } from './scales.js';
import { switchingMachines } from './starts.js';
import { buildTransitions } from './transitions.js';

/** Up to this many modes, solving them all together is quicker than iterating. */
const MODES_SOLVED_TOGETHER = 32;
/** The same where the slowest stop outlasts the quickest this many times, and iterating takes far more steps. */
const STIFF = { ratio: 1000, modes: 64 };
const MODES_PER_BLOCK = 8;

const byName = (a: { name: string }, b: { name: string }): number => (a.name < b.name ? -1 : 1);

/** The stock along which thresholds are given: that with the highest demand × backlog cost, or else × cost of a lost sale. */
export function mainStockOf({ stocks }: Plant): number {
  const urgency = (stock: Plant['stocks'][0]): number =>
    meanFlows(stock).demand * (stock.backlogCost ?? 0);
  const loss = (stock: Plant['stocks'][0]): number =>
    meanFlows(stock).demand * (stock.lostSaleCost ?? 0);
  return stocks.indexOf(
    stocks.toSorted((a, b) => urgency(b) - urgency(a) || loss(b) - loss(a) || byName(a, b))[0]!,
  );
}

/**
 * Reorders a plant. `firstStock` comes first, and so do the machines that fail most often, so that their
 * modes share the line solver's blocks. The order does not depend on the plant file's order, so no decision
 * does either.
 */
export function inSolvingOrder(plant: Plant, firstStock: number): Plant {
  const renumber = (stock: number): number => (stock === firstStock ? 0 : 1);
  return {
    ...plant,
    stocks: firstStock === 0 ? [...plant.stocks] : plant.stocks.toReversed(),
    machines: plant.machines
      .toSorted((a, b) => 1 / failureCycle(b) - 1 / failureCycle(a) || byName(a, b))
      .map((machine) => withStocksRenumbered(machine, renumber)),
  };
}

export function blockSizeOf(plant: Plant, dimensions: number): number {
  const { count, radices } = lumpedSpaceOf(plant);
  const rates = plant.machines.flatMap(recoveryRatesOf);
  const isStiff =
    Math.max(...rates) > STIFF.ratio * Math.min(...rates) || switchingMachines(plant).length > 0;
  if (dimensions === 1 && count <= (isStiff ? STIFF.modes : MODES_SOLVED_TOGETHER)) return count;
  let size = 1;
  for (const radix of radices) {
    if (size * radix > MODES_PER_BLOCK) break;
    size *= radix;
  }
  return size;
}

export interface ProblemOptions {
  maySwing: boolean;
  firstStock?: number;
  /** By default, every stock is an axis. */
  dimensions?: number;
  costRateOf?: (solved: Plant, mode: Mode, action: Action) => number;
}

/** `margins` are in the order of the plant as it is written. */
export function problemOf(written: Plant, margins: Margin[], options: ProblemOptions): Problem {
  const { maySwing, costRateOf } = options;
  const { firstStock = mainStockOf(written), dimensions = written.stocks.length } = options;
  const plant = inSolvingOrder(written, firstStock);
  return {
    plant,
    transitions: buildTransitions(plant, {
      dimensions,
      maySwing,
      costRateOf: costRateOf && ((mode, action) => costRateOf(plant, mode, action)),
    }),
    scales: scalesOf(plant, firstStock === 0 ? margins : margins.toReversed()),
    blockSize: blockSizeOf(plant, dimensions),
    shear: 0,
  };
}
