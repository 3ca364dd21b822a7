// The modes' transition-rate matrices Q: one for each of a plant's settings.
import { hasSpread } from '../../model/plant/failures.js';
import { jumpRate, jumpsOf } from '../../model/plant/jumps.js';
import { ModeSpace } from '../../model/plant/mode-space.js';
import type { Plant } from '../../model/plant/plant.js';
import { HedgelineError } from '../../model/support/errors.js';
import { formatNumber } from '../../model/support/format.js';
import { describeMode } from '../../model/words/modes.js';
import { targetsOf } from '../chain/transitions.js';
import { settingCountOf, settingsOf } from './settings.js';

const MAX_MATRICES = 1000;
const MAX_ENTRIES = 2_000_000;

/** Rows and columns count from 0. */
export type Entry = [row: number, column: number, value: number];

export interface RateMatrix {
  /** Such as "main full, support full". */
  setting: string;
  /** Each row sums to 0. */
  entries: Entry[];
}

/**
 * A row of a generator matrix: the `rates` to other states, and minus their sum in the state's `own` column.
 * Rates of 0 and self-transitions are left out.
 */
export function generatorRow(
  row: number,
  own: number,
  rates: [column: number, rate: number][],
): Entry[] {
  const moves = rates.filter(([column, rate]) => rate > 0 && column !== own);
  const leaving = moves.reduce((total, [, rate]) => total + rate, 0);
  return [...moves, ...(leaving > 0 ? [[own, -leaving] as const] : [])]
    .sort(([a], [b]) => a - b)
    .map(([column, rate]) => [row, column, rate]);
}

/** A start is a command and no random event, so the modes here do not say whether a machine runs. */
function withoutStarts(plant: Plant): Plant {
  return { ...plant, machines: plant.machines.map(({ startCost: _cost, ...machine }) => machine) };
}

/** Every matrix Q of a plant. `modes` describes each mode in words, in the order of the rows and columns. */
export function rateMatrices(written: Plant): { modes: string[]; matrices: RateMatrix[] } {
  if (written.machines.some(hasSpread))
    throw new HedgelineError(
      'a time with a `repair_spread` or `life_spread` has no constant rate; export the `tables`, or the plant without its spreads',
    );
  const plant = withoutStarts(written);
  const space = new ModeSpace(plant);
  const jumps = jumpsOf(plant);
  const count = settingCountOf(plant);
  if (count > MAX_MATRICES || count * space.count * jumps.length > MAX_ENTRIES) {
    throw new HedgelineError(
      `the plant has ${formatNumber(count)} matrices of ${formatNumber(space.count)} modes, and the limit is ${formatNumber(MAX_MATRICES)} with ${formatNumber(MAX_ENTRIES)} rates in all; export a part of the plant`,
    );
  }
  const modes = space.all();
  const targets = targetsOf(plant, space, jumps);
  const matrices = settingsOf(plant).map(({ words, present, rates, upkeepIn }): RateMatrix => {
    const entries = modes.flatMap((mode, row) => {
      const upkeep = upkeepIn(mode);
      return generatorRow(
        row,
        row,
        jumps.map((jump, column) => [
          targets[row * jumps.length + column]!,
          jumpRate(present, mode, jump, { rates, swings: [] }, upkeep),
        ]),
      );
    });
    return { setting: words, entries };
  });
  return { modes: modes.map((mode) => describeMode(plant, mode)), matrices };
}
