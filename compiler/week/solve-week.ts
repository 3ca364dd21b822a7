// Solves a weekly plant with one stock: marches on ever finer grids, until the cost is known to the tolerance.
import { meanFlows } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import { throwIfAnyError } from '../../model/plant/problems.js';
import { formatNumber } from '../../model/support/format.js';
import { clamp, sum } from '../../model/support/numbers.js';
import type { Range } from '../chain/grid.js';
import { switchingMachines } from '../chain/starts.js';
import { difficultyOf } from '../difficulty.js';
import { NoConvergenceError } from '../errors.js';
import type { CostEstimate } from '../refinement/extrapolation.js';
import { MAX_WIDENINGS, widened, withinLimits } from '../refinement/range.js';
import { negligibleCost, type OnGrid } from '../refinement/refinement.js';
import type { Solved } from '../solved.js';
import { axesOf, tableMaker, tidyEstimate } from '../thresholds/assemble-policy.js';
import { axesWithoutStop } from '../thresholds/zoning.js';
import { levelsAt, March, NO_SURCHARGE } from './march.js';
import { weeklyProblemOf, type WeeklyProblem } from './problem.js';
import { slotsOf } from './slots.js';
import type { Surcharge } from './step.js';

/** It takes three marches to know the error. */
const LEAST_HALVINGS = 2;
/**
 * In steps × levels × actions of one week. Once the tolerance is met, a finer march is still made while it is `quick`,
 * a bound that shrinks under a tolerance wider than the usual one.
 */
const WORK = { quick: 1e7, patient: 6e7, most: 1e9, usualTolerance: 0.005 };
/** Unless a tolerance was asked for, an error up to this share is accepted rather than go beyond `patient` work. */
const LOOSEST_ERROR = 0.03;
/** The share of the tolerance to which each march settles. */
const SETTLED = 0.02;
/** A surcharge of this share of the backlog cost shows how much backlog a policy has. */
const PROBE = 0.05;
/** The slopes to both sides of a surcharge are averaged unless one is this many times the other, which shows a kink. */
const SAME_SLOPE = 1.12;
/** The marches that find the unmet demand settle to the backlog's share of the cost, but to no less than this. */
const LEAST_BACKLOG_SHARE = 0.02;

interface Aim {
  tolerance: number;
  isAsked: boolean;
}

function workOf(problem: WeeklyProblem, sound: Range, halvings: number): number {
  const options = problem.stages.map(
    ({ steps, problem: { transitions } }) =>
      steps *
      sum(
        transitions.modes.map(
          ({ candidates, upkeep }) => candidates.length + sum(upkeep.map(({ count }) => count)),
        ),
      ),
  );
  return sum(options) * 2 ** halvings * levelsAt(problem, sound, halvings).length;
}

function refuseIfTooLong(plant: Plant, problem: WeeklyProblem): void {
  const excess = workOf(problem, problem.sound, LEAST_HALVINGS) / WORK.most;
  if (excess <= 1) return;
  const steps = sum(problem.stages.map((stage) => stage.steps));
  throwIfAnyError([
    {
      severity: 'error',
      message: `the plant is too large to solve over a week: ${formatNumber(problem.stages[0]!.problem.transitions.modeCount)} modes in ${formatNumber(steps)} steps of time are ${formatNumber(excess, 2)} times the limit`,
      help: 'the shortest stops set the step, so leave those out and lower the rate instead; or describe small machines together as one, or write a `rule` and find its levels with `hedgeline tune`',
      place: { kind: 'plant', name: plant.name },
    },
  ]);
}

/** The two finest marches, coarser first, and the cost that they point to at step 0. */
function marchesTo(
  problem: WeeklyProblem,
  sound: Range,
  { tolerance, isAsked }: Aim,
  onGrid: OnGrid,
): { marches: [March, March]; cost: CostEstimate } {
  const negligible = negligibleCost(problem.stages[0]!.problem);
  // What extrapolation leaves falls to about a third with each march, but only to half where starts bend the values.
  const left = switchingMachines(problem.stages[0]!.problem.plant).length > 0 ? 1 : 1 / 2;
  let known: CostEstimate | null = null;
  const settled = (march: March): March =>
    march.settle(SETTLED * tolerance, () =>
      onGrid({ states: march.chains[0]!.stateCount, cost: known }),
    );
  let fine = settled(new March(problem, sound, 0));
  for (let halvings = 1, earlier = Infinity; ; halvings++) {
    const coarse = fine;
    fine = settled(new March(problem, sound, halvings, coarse));
    const value = 2 * fine.cost() - coarse.cost();
    const cost = {
      value,
      error: left * Math.abs(value - earlier) + 3 * SETTLED * tolerance * Math.abs(value),
    };
    earlier = value;
    if (halvings < LEAST_HALVINGS) continue;
    known = cost;
    const isMet = cost.error <= tolerance * value + negligible;
    const quick = (WORK.quick * WORK.usualTolerance) / Math.max(tolerance, WORK.usualTolerance);
    if (
      workOf(problem, sound, halvings + 1) >
      (isMet ? quick : !isAsked && cost.error <= LOOSEST_ERROR * value ? WORK.patient : WORK.most)
    )
      return { marches: [coarse, fine], cost };
  }
}

/** How fast the cost grows with a surcharge, which is the mean of what that charges for. */
function slopeOf(
  [coarse, fine]: [March, March],
  key: keyof Surcharge,
  size: number,
  aim: number,
): number {
  const [rough, finer] = [coarse, fine].map((march) => {
    const [less, none, more] = [-size, 0, size].map((own) =>
      march
        .with({ ...NO_SURCHARGE, [key]: own })
        .settle(aim, () => undefined)
        .cost(),
    );
    const [fall, rise] = [none! - less!, more! - none!];
    // A reward for unmet demand can move a stock that was held at 0 to just below it, and then says nothing.
    return (fall > SAME_SLOPE * rise ? rise : (fall + rise) / 2) / size;
  });
  return 2 * finer! - rough!;
}

/** Null if a machine still runs at the top of the range. */
function solvedWithin(
  plant: Plant,
  problem: WeeklyProblem,
  sound: Range,
  aim: Aim,
  onGrid: OnGrid,
): Solved | null {
  const { marches, cost } = marchesTo(problem, sound, aim, onGrid);
  const [chain] = marches[1].chains;
  const { scales } = chain!.problem;
  // One slot a period is enough to judge the range, and a trial of a fill rate needs no more.
  const slots = slotsOf(problem, sound, marches, Infinity);
  if (slots.some(({ plant: now, zonings }) => axesWithoutStop(now, [sound], zonings).length > 0))
    return null;
  const [peak] = slots.flatMap(({ levelErrors }) => levelErrors).sort((a, b) => b.level - a.level);
  const { backlogCost, fillRate } = plant.stocks[0]!;
  return {
    ...tidyEstimate(cost, chain!.problem),
    states: chain!.stateCount,
    levelErrors: peak ? [peak] : [],
    axesOf: (whole, stockCount) =>
      axesOf(whole, { chain: chain!, sound: [sound], zonings: slots[0]!.zonings }, stockCount),
    slots: () =>
      slotsOf(problem, sound, marches).map(({ from, zonings, values }) => ({
        from,
        tablesOf: (whole, axes) => tableMaker(whole, axes, values, zonings),
      })),
    shortageOf() {
      const { demand } = meanFlows(plant.stocks[0]!);
      const size = PROBE * backlogCost!;
      const settled = SETTLED * Math.min(aim.tolerance, WORK.usualTolerance);
      const owed = slopeOf(marches, 'owed', size, settled);
      // The second surcharge comes to about as much as the first, and must stand out from the rest of the cost.
      const depth = Math.max(owed / (1 - (fillRate ?? 0)), scales.stocks[0]!.shortestStop);
      const share = clamp((backlogCost! * owed) / cost.value, LEAST_BACKLOG_SHARE, 1);
      return {
        owed,
        unmet: slopeOf(marches, 'unmet', (size * depth) / demand, settled * share) / demand,
      };
    },
  };
}

export function solveWeek(plant: Plant, aim: Aim, onGrid: OnGrid): Solved {
  const problem = weeklyProblemOf(plant);
  refuseIfTooLong(plant, problem);
  const first = problem.stages[0]!.problem;
  for (let widenings = 0; widenings <= MAX_WIDENINGS; widenings++) {
    const sound = withinLimits(first, 0, widened(problem.sound, 4 ** widenings));
    const solved = solvedWithin(plant, problem, sound, aim, onGrid);
    if (solved) return solved;
  }
  throw new NoConvergenceError('no range of stock levels is wide enough', difficultyOf(first));
}
