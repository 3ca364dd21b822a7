// A chain's policy as runs of nodes with one action, and the residual of its equation.
import type { Chain, GridAxis } from '../../chain/chain.js';
import { modeGeneratorOf, rowAfter, type ModeGenerator, type Rows, Run } from './mode-generator.js';

/** By mode: the nodes at which its action changes. */
function changesIn(choices: Int32Array, modeCount: number): number[][] {
  const changes = Array.from({ length: modeCount }, (): number[] => []);
  for (let state = modeCount; state < choices.length; state++) {
    if (choices[state] !== choices[state - modeCount])
      changes[state % modeCount]!.push(Math.floor(state / modeCount));
  }
  return changes;
}

export class PolicyRuns {
  readonly generator: ModeGenerator;
  /** By mode, then run. */
  readonly #actions: number[][];

  constructor(private readonly chain: Chain) {
    const { modes, targets, jumpsPerMode } = chain.problem.transitions;
    this.generator = modeGeneratorOf(
      chain.axes[0],
      // Identical machines' jumps lead to the same mode, and count as one jump here.
      modes.map((_, mode) =>
        [...new Set(targets.subarray(mode * jumpsPerMode, (mode + 1) * jumpsPerMode))].filter(
          (target) => target !== mode,
        ),
      ),
    );
    this.#actions = modes.map(() => []);
  }

  /** Sets the generator's runs from the chain's present policy. */
  follow(): void {
    const { choices, nodeCount, problem } = this.chain;
    const { modeCount } = problem.transitions;
    const { runs } = this.generator;
    changesIn(choices, modeCount).forEach((ends, mode) => {
      ends.push(nodeCount);
      const actions = ends.map((end) => choices[(end - 1) * modeCount + mode]!);
      const isKnown = (end: number, at: number): boolean =>
        runs[mode]![at]?.to === end && this.#actions[mode]![at] === actions[at];
      if (ends.every(isKnown)) return;
      this.#actions[mode] = actions;
      runs[mode] = ends.map((end, at) =>
        this.#runOf(mode, actions[at]!, at > 0 ? ends[at - 1]! : 0, end),
      );
    });
  }

  /** By mode, then jump: its highest rate while no upkeep is asked for. */
  usualRates(): Float64Array[] {
    return this.chain.problem.transitions.modes.map(({ first, candidates }, mode) =>
      candidates
        .map((_, candidate) => this.#ratesOf(mode, first + candidate))
        .reduce((highest, rates) => highest.map((rate, jump) => Math.max(rate, rates[jump]!))),
    );
  }

  #ratesOf(mode: number, action: number): Float64Array {
    const { targets, jumpRates, jumpsPerMode } = this.chain.problem.transitions;
    const distinct = this.generator.targets[mode]!;
    const rates = new Float64Array(distinct.length);
    for (let jump = 0; jump < jumpsPerMode; jump++) {
      const at = distinct.indexOf(targets[mode * jumpsPerMode + jump]!);
      if (at >= 0) rates[at]! += jumpRates[action * jumpsPerMode + jump]!;
    }
    return rates;
  }

  #runOf(mode: number, action: number, from: number, to: number): Run {
    const drift = this.chain.problem.transitions.drifts[0][action]!;
    const rates = this.#ratesOf(mode, action);
    return new Run(from, to, rates).moving(Math.max(0, drift), Math.max(0, -drift), 0);
  }

  /**
   * Writes g − (discount·u − A·u + offset) to `result`. Each term is a rate times a difference of values, so
   * that large rates do not magnify rounding errors.
   */
  residual(u: Rows, discount: number, offset: number, result: Rows): void {
    const { axis, nodeCount } = this.generator;
    const { eventCostRates } = this.chain.problem.transitions;

    this.generator.runs.forEach((runs, mode) => {
      const targets = this.generator.targets[mode]!;
      const row = result[mode]!;
      for (let at = 0; at < runs.length; at++) {
        const run = runs[at]!;
        const constant = eventCostRates[this.#actions[mode]![at]!]! - offset;
        writeResidual(axis, run, mode, targets, u, constant, discount, row);
        for (let jump = 2; jump < targets.length; jump += 2)
          addJumpPair(run, jump, targets, u, u[mode]!, row);
      }
      row[0]! += runs[0]!.falling * axis.charges.low;
      row[nodeCount - 1]! += runs.at(-1)!.rising * axis.charges.high;
    });
  }
}

/** Writes the residual over a run, with the terms of only the first two jumps. */
function writeResidual(
  { perStepUp, perStepDown, costRates }: GridAxis,
  run: Run,
  mode: number,
  targets: number[],
  u: Rows,
  constant: number,
  discount: number,
  result: Float64Array,
): void {
  const { from, to, rising, falling } = run;
  const step = rising > 0 ? 1 : -1;
  const perStep = rising > 0 ? perStepUp : perStepDown;
  const speed = rising + falling;
  const own = u[mode]!;
  const rate = run.rateOf(0);
  const nextRate = run.rateOf(1);
  const after = rowAfter(0, targets, u);
  const afterNext = rowAfter(1, targets, u);
  for (let node = from; node < to; node++) {
    const here = own[node]!;
    const stepRate = speed * perStep[node]!;
    const steps = stepRate * (own[stepRate > 0 ? node + step : node]! - here);
    const jumps = rate * (after[node]! - here) + nextRate * (afterNext[node]! - here);
    result[node] = costRates[node]! + constant - discount * here + steps + jumps;
  }
}

/** Adds the terms of `jump` and of the next jump. `own` is the mode's row of `u`. */
function addJumpPair(
  run: Run,
  jump: number,
  targets: number[],
  u: Rows,
  own: Float64Array,
  result: Float64Array,
): void {
  const { from, to } = run;
  const rate = run.rateOf(jump);
  const nextRate = run.rateOf(jump + 1);
  const after = rowAfter(jump, targets, u);
  const afterNext = rowAfter(jump + 1, targets, u);
  for (let node = from; node < to; node++) {
    const here = own[node]!;
    result[node]! += rate * (after[node]! - here) + nextRate * (afterNext[node]! - here);
  }
}
