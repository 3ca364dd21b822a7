// The most that a team can put out in the long run, with its outputs weighted: by policy iteration if its week is all
// alike, and otherwise by marching backward round the week until the weeks repeat.
import { largest, sum } from '../../model/support/numbers.js';
import { Gmres } from '../linear/gmres.js';
import type { TeamChain } from './team-chain.js';

/** A stretch of the week. While every machine is closed nothing happens, so such stretches are left out. */
export interface Stage {
  chain: TeamChain;
  duration: number;
}

export interface Gain {
  /** No policy gains more in a week. */
  most: number;
  /** By output: what the best policy puts out in a week. Null if the work ran out before it was found. */
  outputs: number[] | null;
}

/** The work that is left, in jumps visited. */
export interface Budget {
  work: number;
}

/** The share by which the bounds on a gain may differ. */
const GAP = 1e-8;
/** The error left in a policy's values, as a share of the output between two jumps. */
const SOLVED_TO = 1e-11;
const MAX_ROUNDS = 30;
/** A discount of this share of the slowest hazard keeps a policy that splits the modes solvable. */
const FAINT_DISCOUNT = 1e-11;
const LEAST_STEPS = 32;

function weighted(weights: number[], vectors: Float64Array[]): Float64Array {
  const total = new Float64Array(vectors[0]!.length);
  vectors.forEach((vector, output) => {
    for (let mode = 0; mode < total.length; mode++)
      total[mode]! += weights[output]! * vector[mode]!;
  });
  return total;
}

/** The policy's equations. Mode 0 has the value 0, so its unknown holds the gain, as the output in `1 / quickest`. */
function equationsOf(chain: TeamChain, budget: Budget): Gmres {
  const { firsts, targets, hazards } = chain.jumps();
  const values = new Float64Array(firsts.length - 1);
  const arriving = (mode: number): number => {
    let total = 0;
    for (let jump = firsts[mode]!; jump < firsts[mode + 1]!; jump++)
      total += hazards[jump]! * values[targets[jump]!]!;
    return total;
  };
  const leaving = values.map(
    (_, mode) => chain.changeIn(mode, values, -1) + FAINT_DISCOUNT * chain.slowest,
  );
  return new Gmres({
    weights: values.map(() => 1),
    isDirect: false,
    apply: (x, result) => {
      budget.work -= chain.size;
      values.set(x);
      values[0] = 0;
      for (let mode = 0; mode < values.length; mode++)
        result[mode] = x[0]! * chain.quickest + leaving[mode]! * values[mode]! - arriving(mode);
    },
    // Gauss–Seidel: up the modes with the repairs, and down them with the wear.
    precondition: (vector) => {
      const gain = vector[0]!;
      values.fill(0);
      for (let visit = 1; visit < 2 * values.length - 2; visit++) {
        const mode = Math.min(visit, 2 * values.length - 2 - visit);
        values[mode] =
          (vector[mode]! - gain + arriving(mode)) / Math.max(leaving[mode]!, chain.slowest);
      }
      vector.set(values);
      vector[0] = gain / chain.quickest;
    },
  });
}

function steadyGain(
  { chain, duration }: Stage,
  weights: number[],
  byOutput: Float64Array[],
  budget: Budget,
): Gain {
  const unknowns = weighted(weights, byOutput);
  /** Returns the policy's gain with these weights. */
  const evaluate = (equations: Gmres, own: number[], x: Float64Array): number => {
    const flows = x.map((_, mode) =>
      sum(own.map((weight, output) => weight && weight * chain.flowIn(mode, output))),
    );
    equations.solve(flows, x, (SOLVED_TO * equations.norm(flows)) / chain.quickest);
    return x[0]! * chain.quickest;
  };
  let [bound, gain] = [Infinity, -Infinity];
  for (let round = 0; round < MAX_ROUNDS; round++) {
    bound = Math.min(bound, chain.improve(weights, unknowns.with(0, 0))[1]);
    if (bound <= (1 + GAP) * gain) {
      if (weights.length === 1)
        return { most: bound * duration, outputs: [(gain * duration) / weights[0]!] };
      const equations = equationsOf(chain, budget);
      const outputs = byOutput.map((x, output) =>
        budget.work > 0
          ? duration *
            evaluate(
              equations,
              weights.map((_, own) => Number(own === output)),
              x,
            )
          : NaN,
      );
      return { most: bound * duration, outputs: outputs.some(Number.isNaN) ? null : outputs };
    }
    if (budget.work <= 0) break;
    gain = evaluate(equationsOf(chain, budget), weights, unknowns);
  }
  return { most: bound * duration, outputs: null };
}

/** Takes `values` from a stage's end back to its start, by Heun's method. */
function marchThrough(
  { chain, duration }: Stage,
  weights: number[],
  values: Float64Array[],
  budget: Budget,
): void {
  const steps = Math.max(LEAST_STEPS, Math.ceil(duration * chain.quickest));
  const step = duration / steps;
  const ahead = new Float64Array(values[0]!.length);
  for (let left = steps; left > 0 && budget.work > 0; left--) {
    budget.work -= (1 + values.length) * chain.size;
    const [least, most] = chain.improve(weights, weighted(weights, values));
    // Once every mode gains alike, the rest of the stage only adds to them all.
    const isSteady = most - least <= GAP * most && values.length === 1;
    values.forEach((own, output) => {
      const moved = (from: Float64Array, mode: number): number =>
        from[mode]! + step * (chain.flowIn(mode, output) + chain.changeIn(mode, from));
      for (let mode = 0; mode < own.length; mode++) ahead[mode] = moved(own, mode);
      for (let mode = 0; mode < own.length; mode++)
        own[mode] = isSteady
          ? own[mode]! + (left * step * most) / weights[0]!
          : (own[mode]! + moved(ahead, mode)) / 2;
    });
    if (isSteady) return;
  }
}

function weeklyGain(
  stages: Stage[],
  weights: number[],
  values: Float64Array[],
  budget: Budget,
): Gain {
  for (let bound = Infinity; ;) {
    const before = values.map((own) => own.slice());
    for (const stage of stages.toReversed()) marchThrough(stage, weights, values, budget);
    if (budget.work <= 0) return { most: bound, outputs: null };
    const added = values.map((own, output) =>
      own.map((value, mode) => value - before[output]![mode]!),
    );
    const gains = [...weighted(weights, added)];
    bound = Math.min(bound, largest(gains));
    if (gains.every((gain) => bound <= (1 + 10 * GAP) * gain))
      return { most: bound, outputs: added.map((own) => own[0]!) };
  }
}

/** `values`, by output and mode, hold a first guess, and are overwritten. */
export function bestGain(
  stages: Stage[],
  weights: number[],
  values: Float64Array[],
  budget: Budget,
): Gain {
  const [{ chain }] = stages as [Stage];
  if (stages.some((stage) => stage.chain !== chain) || chain.quickest === 0)
    return weeklyGain(stages, weights, values, budget);
  return steadyGain(
    { chain, duration: sum(stages.map(({ duration }) => duration)) },
    weights,
    values,
    budget,
  );
}
