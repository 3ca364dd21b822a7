// A weekly plant in the form that the march works on: one problem for each period, and the steps to take in it.
import { meanFlows, topFlowOf } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import { periodsOf, timeOfMinute, weekOf } from '../../model/plant/week.js';
import { sum } from '../../model/support/numbers.js';
import { marginsOf } from '../capacity/margins.js';
import type { Problem } from '../chain/chain.js';
import type { Range } from '../chain/grid.js';
import { inSolvingOrder } from '../chain/problem.js';
import { scalesOf } from '../chain/scales.js';
import { shortestRunOf, switchingMachines } from '../chain/starts.js';
import { buildTransitions, type Transitions } from '../chain/transitions.js';
import { firstSoundRange, withinLimits } from '../refinement/range.js';

/** A period of the week, with the number of steps that the coarsest march takes in it. */
export interface Stage {
  from: number;
  to: number;
  problem: Problem;
  steps: number;
}

export interface WeeklyProblem {
  stages: Stage[];
  /** A first guess at the levels that the stock stays within. */
  sound: Range;
}

/** The coarsest step is at most an hour, and these shares of a period, a run and the time to a jump. */
const LONGEST_STEP = { minutes: 60, period: 1 / 2, run: 1 / 4, jump: 0.75 };

export const hasChoice = ({ modes }: Transitions): boolean =>
  modes.some(({ candidates }) => candidates.length > 1);

function highestHazardOf({ plant, transitions: { jumpsPerMode, jumpRates } }: Problem): number {
  const own = jumpsPerMode - switchingMachines(plant).length;
  let highest = 0;
  for (let first = 0; first < jumpRates.length; first += jumpsPerMode)
    highest = Math.max(highest, sum(Array.from(jumpRates.subarray(first, first + own))));
  return highest;
}

function stepsOver(length: number, problem: Problem): number {
  const { plant, transitions } = problem;
  // A step that fills the stock's room many times over would tell nothing.
  const filling = (plant.stocks[0]!.capacity ?? Infinity) / topFlowOf(plant, 0);
  const longest = Math.min(
    LONGEST_STEP.period * length,
    hasChoice(transitions) ? Math.min(LONGEST_STEP.run * shortestRunOf(plant), filling) : Infinity,
    LONGEST_STEP.jump / highestHazardOf(problem),
  );
  // An even number of steps to the hour lets slots start on the quarters.
  const hour = timeOfMinute(plant, LONGEST_STEP.minutes);
  const step = longest >= hour ? hour : hour / 2 / Math.ceil(hour / 2 / longest);
  return Math.ceil(length / step - 1e-9);
}

/** The plant has one stock. */
export function weeklyProblemOf(written: Plant): WeeklyProblem {
  const plant = inSolvingOrder(written, 0);
  const scales = scalesOf(plant, marginsOf(written));
  const problems = new Map<Plant, Problem>();
  const stages = periodsOf(plant).map(({ from, to, plant: now }): Stage => {
    const problem = problems.get(now) ?? {
      plant: now,
      transitions: buildTransitions(now, { dimensions: 1, maySwing: true }),
      scales,
      blockSize: 1,
      shear: 0,
    };
    problems.set(now, problem);
    return { from, to, problem, steps: stepsOver(to - from, problem) };
  });
  const { demand, inflow } = meanFlows(plant.stocks[0]!);
  const swing = Math.max(demand, inflow) * weekOf(plant);
  const { problem } = stages[0]!;
  const steady = firstSoundRange(problem, 0);

  return {
    stages,
    sound: withinLimits(problem, 0, { from: steady.from - swing, to: steady.to + swing }),
  };
}
