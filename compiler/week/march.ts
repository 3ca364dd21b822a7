// The values of a weekly plant on one grid: a backward march round the week, repeated until it settles. As in
// ../chain/chain.ts, the values are kept as differences from a reference state, and the cost rate J apart.
import { stockCostRate } from '../../model/plant/physics.js';
import { weekOf } from '../../model/plant/week.js';
import { largest } from '../../model/support/numbers.js';
import { Chain, type Problem } from '../chain/chain.js';
import { cubicAt, stretchedLevels, type Levels, type Range } from '../chain/grid.js';
import { difficultyOf } from '../difficulty.js';
import { NoConvergenceError } from '../errors.js';
import type { GridValues } from '../iteration/prolongation.js';
import { Anderson } from '../linear/anderson.js';
import { chargesUntilReturn, widened } from '../refinement/range.js';
import { negligibleCost } from '../refinement/refinement.js';
import { hasChoice, type WeeklyProblem } from './problem.js';
import { Step, type Rows, type Surcharge } from './step.js';

/** How often the coarsest grid's step is already halved, and how many times as far as its sound range it reaches. */
const FIRST_HALVINGS = 3;
const REACH = 1.5;

const MOST_WEEKS = 600;
/** Where the policy still changes much, a mixed guess can be far worse than its parts. The mixing then starts anew. */
const SETBACK = 4;

export const NO_SURCHARGE: Surcharge = { owed: 0, unmet: 0 };

export function levelsAt({ stages }: WeeklyProblem, sound: Range, halvings: number): Levels {
  const { plant, scales } = stages[0]!.problem;
  const { capacity } = plant.stocks[0]!;
  // Levels closer than one step's move would show ripples, as only some of them can land on a hedging point.
  const moves = stages.map(({ from, to, steps, problem: { transitions } }) =>
    hasChoice(transitions)
      ? (largest(Array.from(transitions.drifts[0], Math.abs)) * (to - from)) / steps
      : 0,
  );
  const core = Math.min(
    (largest(moves) || scales.stocks[0]!.core) * 2 ** FIRST_HALVINGS,
    capacity ?? Infinity,
  );
  return stretchedLevels(widened(sound, REACH), core, FIRST_HALVINGS + halvings, capacity);
}

export class March {
  /** By stage: the chain of its plant, on the march's levels. */
  readonly chains: Chain[];
  /** By mode, then node: the values at the end of the week, and so at its start, less that of the reference state. */
  #values: Float64Array;
  /** The reference state's value one week before the end. */
  #gain = NaN;
  /** Scratch values: those at the march's present time, and room for those one step earlier. */
  #rows: Rows;
  #earlier: Rows;
  readonly #steps: Step[];
  readonly #referenceNode: number;

  /** Each of the `halvings` halves the steps in both time and level. `start` gives the first guess. */
  constructor(
    private readonly problem: WeeklyProblem,
    private readonly sound: Range,
    readonly halvings: number,
    start?: March,
    surcharge = NO_SURCHARGE,
  ) {
    const levels = levelsAt(problem, sound, halvings);
    const [chains, steps] = [new Map<Problem, Chain>(), new Map<string, Step>()];
    this.chains = problem.stages.map(({ problem: own }) => {
      const charges = chargesUntilReturn(own, 0, { from: levels[0]!, to: levels.at(-1)! });
      if (!chains.has(own)) chains.set(own, new Chain(own, [{ levels, charges }]));
      return chains.get(own)!;
    });
    this.#steps = problem.stages.map(({ from, to }, stage) => {
      const [chain, duration] = [this.chains[stage]!, (to - from) / this.stepsIn(stage)];
      const key = `${this.chains.indexOf(chain)} ${duration.toPrecision(12)}`;
      if (!steps.has(key)) steps.set(key, new Step(chain, duration, surcharge));
      return steps.get(key)!;
    });
    const { reference, problem: first } = this.chains[0]!;
    const rows = (): Rows => first.transitions.modes.map(() => new Float64Array(levels.length));
    [this.#rows, this.#earlier] = [rows(), rows()];
    this.#referenceNode = reference / first.transitions.modeCount;
    this.#values = start ? start.#valuesOn(levels) : this.#roughValues(levels);
  }

  stepsIn(stage: number): number {
    return this.problem.stages[stage]!.steps * 2 ** this.halvings;
  }

  /** The cost of bringing the stock back to 0 at its mean speed. */
  #roughValues(levels: Levels): Float64Array {
    const { problem } = this.chains[0]!;
    const row = Array.from(levels, (level) => {
      const { low, high } = chargesUntilReturn(problem, 0, { from: level, to: level });
      return stockCostRate(problem.plant.stocks[0]!, level) === 0
        ? 0
        : (level < 0 ? -level * low : level * high) / 2;
    });
    return Float64Array.from(this.#rows.flatMap(() => row));
  }

  #valuesOn(levels: Levels): Float64Array {
    const own = this.chains[0]!.axes[0].levels;
    const values = new Float64Array(levels.length * this.#rows.length);
    levels.forEach((level, node) => {
      const { first, weights } = cubicAt(own, level);
      this.#rows.forEach((_, mode) =>
        weights.forEach(
          (weight, at) =>
            (values[mode * levels.length + node]! +=
              weight * this.#values[mode * own.length + first + at]!),
        ),
      );
    });
    return values;
  }

  /** Goes to the end of the week. */
  rewind(): void {
    this.#rows.forEach((row, mode) =>
      row.set(this.#values.subarray(mode * row.length, (mode + 1) * row.length)),
    );
  }

  back(stage: number, steps: number): void {
    for (let step = 0; step < steps; step++) {
      this.#steps[stage]!.back(this.#rows, this.#earlier);
      [this.#rows, this.#earlier] = [this.#earlier, this.#rows];
    }
  }

  /** Repeats the week until the values change by no more than `aim` times a week's cost. */
  settle(aim: number, onWeek: () => void): this {
    const { problem, nodeCount, axes } = this.chains[0]!;
    const reach = Math.max(
      problem.scales.stocks[0]!.tail,
      problem.scales.stocks[0]!.surge,
      this.sound.to / 8,
    );
    // Values grow with the square of the level, and the far ends hardly matter.
    const weights = axes[0].levels.map((level) => 1 / (1 + (level / reach) ** 2) ** 2);
    const negligible =
      negligibleCost(problem) * (problem.plant.discount ?? 1) * weekOf(problem.plant);
    const mixer = new Anderson();
    for (let week = 0, least = Infinity; week < MOST_WEEKS; week++) {
      onWeek();
      this.rewind();
      for (let stage = this.chains.length - 1; stage >= 0; stage--)
        this.back(stage, this.stepsIn(stage));
      const gain = (this.#gain = this.#rows[0]![this.#referenceNode]!);
      const image = this.#values.map(
        (_, at) => this.#rows[Math.floor(at / nodeCount)]![at % nodeCount]! - gain,
      );
      const residual = image.map(
        (value, at) => weights[at % nodeCount]! * (value - this.#values[at]!),
      );
      const error = residual.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
      if (error <= aim * Math.abs(gain) + negligible) return this;
      if (error > SETBACK * least) mixer.forget();
      least = error > SETBACK * least ? error : Math.min(least, error);
      this.#values = mixer.next({ image, residual });
    }
    throw new NoConvergenceError(
      `the costs still changed after ${MOST_WEEKS} rounds of the week`,
      difficultyOf(problem),
    );
  }

  /** The values at the march's present `time` of the week, as the vector u of a stage's chain. */
  valuesAt(stage: number, time: number): GridValues {
    const chain = this.chains[stage]!;
    const { discount, problem } = chain;
    const week = weekOf(problem.plant);
    const here = this.#rows[0]![this.#referenceNode]!;
    const costRate =
      discount === 0
        ? this.#gain / week
        : discount *
          (here +
            (Math.exp(-discount * (week - time)) * this.#gain) / -Math.expm1(-discount * week));
    const offset = costRate * problem.scales.time - here;
    const values = new Float64Array(chain.stateCount);
    this.#rows.forEach((row, mode) => {
      for (let node = 0; node < row.length; node++)
        values[node * this.#rows.length + mode] = row[node]! + offset;
    });
    return { chain, values };
  }

  /** The cost from the plant's initial state. Call it right after `settle`. */
  cost(): number {
    const { chain, values } = this.valuesAt(0, 0);
    return chain.costFrom(values, 0, chain.start);
  }

  /** The same march with a surcharge, not yet settled. */
  with(surcharge: Surcharge): March {
    return new March(this.problem, this.sound, this.halvings, this, surcharge);
  }
}
