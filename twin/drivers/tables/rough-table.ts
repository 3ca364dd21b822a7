// A policy's table, adapted to a surrogate plant. A surrogate must be quick and like the real plant, but need
// not be exact.
import { speedAt } from '../../../model/plant/physics.js';
import type { Plant } from '../../../model/plant/plant.js';
import type { Action, Table } from '../../../model/policy/tables/policy.js';
import type { Regions } from '../../../model/policy/tables/regions.js';

/** A path along a switching curve takes two segments for each stair, so this many stairs are joined into one. */
const STAIRS_JOINED = 8;

/** The table with other rates in its actions. A machine whose rate changes no longer swings. */
export function withRates(table: Table, ratesFor: (rates: number[]) => number[]): Table {
  const actions = table.actions.map((action): Action => {
    const rates = ratesFor(action.rates);
    const swings = action.swings.filter(({ machine }) => rates[machine] === action.rates[machine]);
    return { ...action, rates, swings };
  });
  return { ...table, actions };
}

/** Keeps the outermost thresholds of the second stock, and each threshold on which that stock is held. */
function withFewerStairs({ across: { thresholds, zones }, lines }: Regions): Regions {
  const last = thresholds.length - 1;
  const kept = thresholds.flatMap(({ on }, index) =>
    on !== null || index % STAIRS_JOINED === 0 || index === last ? index : [],
  );
  const middles = kept.map(
    (below, at) => zones[Math.ceil((below + (kept[at + 1] ?? last + 1)) / 2)]!,
  );
  return {
    across: { thresholds: kept.map((index) => thresholds[index]!), zones: [zones[0]!, ...middles] },
    lines,
  };
}

/** Each rate that was `planned` is cut to the top of the same speed band in the `surrogate`. */
export function roughTable(table: Table, planned: Plant, surrogate: Plant): Table {
  const cut = (rates: number[]): number[] =>
    planned.machines.map((machine, index) => {
      const band = machine.speeds.indexOf(speedAt(machine, rates[index]!));
      return Math.min(rates[index]!, surrogate.machines[index]!.speeds[band]!.upTo);
    });
  return { ...withRates(table, cut), rates: withFewerStairs(table.rates) };
}
