// The modes' transition-rate matrices Q: one for each way to set speeds, maintenance and repairs.
import { upkeepIn, type UpkeepKind } from '../../model/plant/automaton.js';
import { jumpRate, jumpsOf } from '../../model/plant/jumps.js';
import { ModeSpace } from '../../model/plant/mode-space.js';
import type { Machine, Plant } from '../../model/plant/plant.js';
import { HedgelineError } from '../../model/support/errors.js';
import { formatNumber } from '../../model/support/format.js';
import { describeMode } from '../../model/words/modes.js';
import { targetsOf } from '../chain/transitions.js';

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

interface Setting extends Record<UpkeepKind, number> {
  words: string;
  rate: number;
}

function settingsOf({ name, speeds, repairs, maintenance }: Machine): Setting[] {
  return speeds.flatMap((speed) =>
    (maintenance ? [0, 1] : [0]).flatMap((request) =>
      Array.from({ length: repairs.length || 1 }, (_, repair) => ({
        words: [
          `${name} ${speed.name}`,
          ...(repairs.length > 1 ? [`with the ${repairs[repair]!.name} repair`] : []),
          ...(request ? ['and maintenance asked for'] : []),
        ].join(' '),
        rate: speed.upTo,
        request,
        repair,
        service: 0,
      })),
    ),
  );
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

/** Every matrix Q of a plant. `modes` describes each mode in words, in the order of the rows and columns. */
export function rateMatrices(plant: Plant): { modes: string[]; matrices: RateMatrix[] } {
  const space = new ModeSpace(plant);
  const jumps = jumpsOf(plant);
  const byMachine = plant.machines.map(settingsOf);
  const count = byMachine.reduce((product, { length }) => product * length, 1);
  if (count > MAX_MATRICES || count * space.count * jumps.length > MAX_ENTRIES) {
    throw new HedgelineError(
      `the plant has ${formatNumber(count)} matrices of ${formatNumber(space.count)} modes, and the limit is ${formatNumber(MAX_MATRICES)} with ${formatNumber(MAX_ENTRIES)} rates in all; export a part of the plant`,
    );
  }
  const modes = space.all();
  const targets = targetsOf(plant, space, jumps);
  const combinations = byMachine.reduce<Setting[][]>(
    (all, own) => all.flatMap((chosen) => own.map((setting) => [...chosen, setting])),
    [[]],
  );
  const matrices = combinations.map((settings): RateMatrix => {
    const action = { rates: settings.map(({ rate }) => rate), swings: [] };
    const entries = modes.flatMap((mode, row) => {
      const upkeep = settings.map((setting, machine) =>
        upkeepIn(mode.machines[machine]!.status, setting),
      );
      return generatorRow(
        row,
        row,
        jumps.map((jump, column) => [
          targets[row * jumps.length + column]!,
          jumpRate(plant, mode, jump, action, upkeep),
        ]),
      );
    });
    return { setting: settings.map(({ words }) => words).join(', '), entries };
  });
  return { modes: modes.map((mode) => describeMode(plant, mode)), matrices };
}
