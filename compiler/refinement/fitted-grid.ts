// Two stocks can afford few levels each, so the levels go where they do most good. A solved pilot
// grid shows where the plant spends its time, and where the upwind scheme's error arises.
import { clamp, sum } from '../../model/support/numbers.js';
import type { Chain } from '../chain/chain.js';
import type { Levels } from '../chain/grid.js';
import type { GridValues } from '../iteration/prolongation.js';

/** One stock's levels after the first grid's step is halved so many times. Each grid keeps the last one's levels. */
export type Spacing = (halvings: number) => Levels;

/** The first grid's number of cells, before the steps that each order of magnitude gets in any case. */
const FIRST_CELLS = 50;
const LEAST_STEPS = 3;
/** Those steps, for each unit of asinh(level/core). They serve the levels that the plant seldom reaches. */
const EVEN_STEPS = 0.4;
/** The share of the other steps that follows the time spent, for thresholds that matter little to the cost. */
const TIME_SHARE = 0.3;

/**
 * The steps that one stock can have beside the least of the other, for each time that the first stock's mean speed exceeds its margin. The steps' noise grows with
 * that speed, and at a high load it would drown the margin.
 */
const NOISE_STEPS = { perMargin: 8, most: 100 };

/** By step along one axis. */
interface Profile {
  errors: number[];
  times: number[];
}

/**
 * A jump to the next level costs half a step times the values' curvature more than the drift that it stands
 * for. That excess, times the time spent in the state, is the state's part in the cost's error.
 */
function profileOf({ chain, values }: GridValues, axis: 0 | 1): Profile {
  const { levels, perStepUp, perStepDown } = chain.axes[axis];
  const { modeCount, drifts } = chain.problem.transitions;
  const stride = axis === 0 ? modeCount : chain.stateAt(1, 0, 0);
  const steps = levels.length - 1;
  const errors = new Array<number>(steps).fill(0);
  chain.occupancy.forEach((time, state) => {
    const node = Math.floor(state / stride) % levels.length;
    const drift = drifts[axis][chain.choices[state]!]!;
    const step = drift > 0 ? node : node - 1;
    if (drift === 0 || step < 0 || step >= steps) return;
    const inner = clamp(node, 1, steps - 1);
    const middle = state + (inner - node) * stride;
    const [up, down] = [perStepUp[inner]!, perStepDown[inner]!];
    const bend =
      (values[middle + stride]! - values[middle]!) * up -
      (values[middle]! - values[middle - stride]!) * down;
    errors[step]! += (time * Math.abs(drift * bend)) / perStepUp[step]! / (1 / up + 1 / down);
  });
  const times = errors.map(() => 0);
  chain.timesAlong(axis).forEach((time, node) => {
    times[Math.max(node - 1, 0)]! += time / 2;
    times[Math.min(node, steps - 1)]! += time / 2;
  });
  return { errors, times };
}

const sharesOf = (parts: number[]): number[] => {
  const total = sum(parts);
  return parts.map((part) => (total > 0 ? part / total : 1 / parts.length));
};

function stepsAgainstNoise({ occupancy, choices, problem }: Chain): number {
  const [drifts] = problem.transitions.drifts;
  let [distance, duration] = [0, 0];
  occupancy.forEach((time, state) => {
    distance += time * Math.abs(drifts[choices[state]!]!);
    duration += time;
  });
  const steps = (NOISE_STEPS.perMargin * distance) / duration / problem.scales.stocks[0]!.spare;
  return clamp(steps || 0, 0, NOISE_STEPS.most);
}

/** The levels between `marks` that share out the `weights` of their steps equally. */
function dividedEvenly(marks: number[], weights: number[], steps: number): number[] {
  const total = sum(weights);
  let [at, passed] = [0, 0];
  return Array.from({ length: steps - 1 }, (_, index) => {
    const wanted = (total * (index + 1)) / steps;
    while (passed + weights[at]! < wanted) passed += weights[at++]!;
    return marks[at]! + ((marks[at + 1]! - marks[at]!) * (wanted - passed)) / weights[at]!;
  });
}

function spacingOf(chain: Chain, axis: 0 | 1, { errors, times }: Profile, steps: number): Spacing {
  const { levels } = chain.axes[axis];
  const { core } = chain.problem.scales.stocks[axis]!;
  const marks = Array.from(levels, (level) => Math.asinh(level / core));
  const widths = errors.map((_, step) => marks[step + 1]! - marks[step]!);
  // A step's error grows with the square of its length, so the least error has as many levels as its root.
  const byError = sharesOf(errors.map(Math.sqrt));
  const byTime = sharesOf(times.map((time, step) => Math.sqrt(time * widths[step]!)));
  const weights = widths.map(
    (width, step) =>
      EVEN_STEPS * width + steps * ((1 - TIME_SHARE) * byError[step]! + TIME_SHARE * byTime[step]!),
  );
  // The cost has its kink at 0, which therefore stays a level.
  const zero = levels.indexOf(0);
  const sides = [
    [0, zero],
    [zero, widths.length],
  ].filter(([from, to]) => from! < to!) as [number, number][];
  return (halvings) =>
    Float64Array.from([
      levels[0]!,
      ...sides.flatMap(([from, to]) => {
        const own = weights.slice(from, to);
        const count = Math.max(2, Math.round(sum(own))) * 2 ** halvings;
        const inner = dividedEvenly(marks.slice(from, to + 1), own, count);
        return [...inner.map((mark) => core * Math.sinh(mark)), levels[to]!];
      }),
    ]);
}

/** By axis: a spacing over the same range as `pilot`'s, on which both stocks add about as much to the error. */
export function spacingsFittedTo(pilot: GridValues): Spacing[] {
  const axes = [0, 1] as const;
  const profiles = axes.map((axis) => profileOf(pilot, axis));
  const [first, second] = profiles.map(({ errors }) => sum(errors.map(Math.sqrt))) as [
    number,
    number,
  ];
  const cells = Math.max(FIRST_CELLS, LEAST_STEPS * stepsAgainstNoise(pilot.chain));
  const steps = clamp(Math.sqrt(cells) * (first / second || 1), LEAST_STEPS, cells / LEAST_STEPS);
  return axes.map((axis) =>
    spacingOf(pilot.chain, axis, profiles[axis]!, axis === 0 ? steps : cells / steps),
  );
}
