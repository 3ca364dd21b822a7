// What solving one plant gives, by either method, before its tables are put in the plant file's order.
import { lumpedSpaceOf } from '../model/plant/mode-space.js';
import type { Mode } from '../model/plant/modes.js';
import { flowsIn, meanFlows } from '../model/plant/physics.js';
import type { Plant } from '../model/plant/plant.js';
import type { Axis, Table } from '../model/policy/tables/policy.js';
import type { ChainSolution } from './iteration/policy-iteration.js';
import type { GridResult } from './refinement/refinement.js';
import type { LevelError } from './refinement/threshold-error.js';
import { axesOf, tableMaker, tidyEstimate } from './thresholds/assemble-policy.js';

/** A stock's long-run mean backlog, and the share of its demand that is not met at once. */
export interface Shortage {
  owed: number;
  unmet: number;
}

/** `whole` is the plant as it is written, with all its wear levels. */
export interface Solved {
  cost: number;
  error: number;
  /** The share of the cost that refinement left uncertain, before any backlog is left out of it. */
  roughness: number;
  /** The number of states of the finest grid. */
  states: number;
  levelErrors: LevelError[];
  axesOf: (whole: Plant, stockCount: number) => Axis[];
  /** The slots of the week, or the only one. */
  slots: () => { from: number; tablesOf: (whole: Plant, axes: Axis[]) => (mode: Mode) => Table }[];
  shortageOf: (stockName: string) => Shortage;
}

/** The long-run mean of a function of one stock's level and demand. */
function meanOf(
  { chain, costWith }: ChainSolution,
  name: string,
  rateAt: (level: number, demand: number) => number,
): number {
  const { plant } = chain.problem;
  const axis = plant.stocks.findIndex((stock) => stock.name === name);
  const demands = lumpedSpaceOf(plant)
    .all()
    .map(({ regimes }) => flowsIn(plant.stocks[axis]!, regimes[axis]!).demand);
  const levels = chain.fillByNode(new Float64Array(chain.stateCount), (line, node) =>
    axis === 0 ? chain.firstLevelAt(line, node) : chain.axes[1].levels[line]!,
  );
  return costWith(levels.map((level, state) => rateAt(level, demands[state % demands.length]!)));
}

export function solvedOnGrid({
  finest: { chain },
  measure,
  sound,
  zonings,
  values,
  error,
  levelErrors,
}: GridResult): Solved {
  const { plant, scales } = chain.problem;
  return {
    ...tidyEstimate({ value: chain.costFrom(values, 0, chain.start), error }, chain.problem),
    states: chain.stateCount,
    levelErrors,
    axesOf: (whole, stockCount) => axesOf(whole, { chain, sound, zonings }, stockCount),
    slots: () => [
      { from: 0, tablesOf: (whole, axes) => tableMaker(whole, axes, { chain, values }, zonings) },
    ],
    shortageOf(name) {
      const stock = plant.stocks.find((own) => own.name === name)!;
      // Each figure is found as a cost of about the plant's own size, since it is solved to that accuracy.
      const [owing, missing] = [
        stock.backlogCost!,
        (stock.backlogCost! * scales.stocks[0]!.tail) / meanFlows(stock).demand,
      ];
      const owed = measure((own) => meanOf(own, name, (level) => owing * Math.max(0, -level)));
      const unmet = measure((own) =>
        meanOf(own, name, (level, demand) => (level < 0 ? missing * demand : 0)),
      );
      return { owed: owed / owing, unmet: unmet / missing / meanFlows(stock).demand };
    },
  };
}
