// From solved grids to a Policy, in the plant file's own order of machines.
import { disposes } from '../../model/plant/flows.js';
import { lumpedSpaceOf } from '../../model/plant/mode-space.js';
import type { Mode } from '../../model/plant/modes.js';
import { ceilingOf } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import { DEADBAND_SHARE } from '../../model/policy/levels.js';
import { withPlaces } from '../../model/policy/tables/mode-tables.js';
import type { Axis, Table } from '../../model/policy/tables/policy.js';
import { sectionOf, type Point } from '../../model/policy/tables/regions.js';
import { roundToDigits } from '../../model/support/numbers.js';
import type { Chain, Problem } from '../chain/chain.js';
import { stepAt, type Range } from '../chain/grid.js';
import type { GridValues } from '../iteration/prolongation.js';
import { isPlannedPerLevel } from '../per-level.js';
import type { CostEstimate } from '../refinement/extrapolation.js';
import { negligibleCost } from '../refinement/refinement.js';
import { landmarksOf } from './landmarks.js';
import type { Zoning } from './zoning.js';

/** The finest grid, with the part of it that its edges do not disturb, and its zonings. */
interface Traced {
  chain: Chain;
  sound: Range[];
  zonings: Zoning[];
}

export const COST_DIGITS = 8;
/**
 * By the number of stocks: the spacing, in asinh(level/core), of the levels whose costs are saved.
 */
const COST_SPACINGS = [1 / 12, 1 / 6];

function costLevelsOf(
  chain: Chain,
  axis: number,
  { from, to }: Range,
  stockCount: number,
): number[] {
  const { plant, scales } = chain.problem;
  if (plant.discount === null) return [];
  const { core } = scales.stocks[axis]!;
  const spacing = COST_SPACINGS[stockCount - 1]!;
  const stepsTo = (level: number): number =>
    Math.ceil(Math.asinh(Math.abs(level) / core) / spacing);
  const sideTo = (end: number, steps: number): number[] =>
    Array.from({ length: steps }, (_, step) =>
      roundToDigits(core * Math.sinh((Math.asinh(end / core) * (step + 1)) / steps), 5),
    );
  const levels = [
    ...sideTo(from, stepsTo(from)).reverse(),
    0,
    ...sideTo(to, Math.max(stepsTo(to), 4)),
  ];
  // The initial level replaces the level nearest to it, so that its cost needs no interpolation.
  const { initial } = plant.stocks[axis]!;
  const distances = levels.map((level) => Math.abs(level - initial));
  return levels.with(distances.indexOf(Math.min(...distances)), initial);
}

/** The share of a repair's flow that counts where machines dispose: such plants hold little, and hedge close to 0. */
const DISPOSING_SHARE = 0.25;

/**
 * A small share of the highest threshold of a machine that makes something, or of the flow during the quickest repair if that is
 * larger, and never of more than the capacity.
 */
function defaultDeadband({ chain, zonings }: Traced, axis: number): number {
  const { plant, scales } = chain.problem;
  const { rates, actions } = zonings[0]!;
  const { thresholds, zones } = sectionOf(rates, 0, [0, 0]);
  const hasDisposer = plant.machines.some(disposes);
  const stopsAMaker = (zone: number): boolean =>
    plant.machines.some(
      (machine, index) => !disposes(machine) && actions[zones[zone]!]!.rates[index]! > 0,
    );
  const highest =
    axis === 0 ? thresholds.findLast((_, zone) => !hasDisposer || stopsAMaker(zone)) : undefined;
  const inAStop =
    (hasDisposer && axis === 0 ? DISPOSING_SHARE : 1) * scales.stocks[axis]!.shortestStop;
  const size = Math.max(Math.abs(highest?.level ?? 0), inAStop);
  return roundToDigits(DEADBAND_SHARE * Math.min(size, ceilingOf(plant.stocks[axis]!)), 2);
}

/** `stockCount` is that of the whole plant, of which `plant` may be a part. */
export function axesOf(plant: Plant, result: Traced, stockCount: number): Axis[] {
  const { chain } = result;
  return result.sound.map((range, axis) => {
    const { name, deadband } = chain.problem.plant.stocks[axis]!;
    return {
      stock: plant.stocks.findIndex((stock) => stock.name === name),
      from: roundToDigits(range.from, 5),
      to: roundToDigits(range.to, 5),
      step: roundToDigits(stepAt(chain.axes[axis]!.levels, 0), 3),
      deadband: deadband ?? defaultDeadband(result, axis),
      landmarks: landmarksOf(chain, axis),
      costLevels: costLevelsOf(chain, axis, range, stockCount),
    };
  });
}

function tidyCost(cost: number, negligible: number): number {
  return cost > negligible ? roundToDigits(cost, COST_DIGITS) : 0;
}

export function tidyEstimate(
  estimate: CostEstimate,
  problem: Problem,
): { cost: number; error: number; roughness: number } {
  const cost = tidyCost(estimate.value, negligibleCost(problem));
  const error = cost === 0 ? 0 : roundToDigits(estimate.error + cost * 10 ** (1 - COST_DIGITS), 2);
  return { cost, error, roughness: cost === 0 ? 0 : error / cost };
}

/**
 * Returns a function from a mode, in the plant file's order of machines, to its table. For machines
 * planned per wear level, the values and zonings must be those for the mode's wear levels.
 */
export function tableMaker(
  plant: Plant,
  axes: Axis[],
  { chain, values }: GridValues,
  zonings: Zoning[],
): (mode: Mode) => Table {
  const solved = chain.problem.plant;
  const space = lumpedSpaceOf(solved);
  const written = solved.machines.map(({ name }) =>
    plant.machines.findIndex((machine) => machine.name === name),
  );
  const [firsts, seconds] = [0, 1].map((axis) =>
    axes[axis]?.costLevels.length ? axes[axis].costLevels : [0],
  );
  const points = seconds!.flatMap((second) => firsts!.map((first): Point => [first, second]));
  const readers = points.map((point) => chain.costReader(point));
  const negligible = negligibleCost(chain.problem);
  return (mode) => {
    const solvedMode = {
      machines: written.map((machine) => {
        const condition = mode.machines[machine]!;
        return isPlannedPerLevel(plant.machines[machine]!) ? { ...condition, wear: 1 } : condition;
      }),
      regimes: axes.map(({ stock }) => mode.regimes[stock]!),
    };
    const [index, places] = [space.indexOf(solvedMode), space.placesIn(solvedMode)];
    return {
      ...withPlaces(
        zonings[index]!,
        plant.machines.map((_, machine) => places[written.indexOf(machine)]!),
      ),
      costs: readers.map((read) => tidyCost(read(values, index), negligible)),
    };
  };
}
