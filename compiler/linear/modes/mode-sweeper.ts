// Line Gauss–Seidel for ρ − A (discount minus generator). Each mode is solved exactly along the stock,
// as a tridiagonal system, with the latest values of the other modes.
import type { GridAxis } from '../../chain/chain.js';
import { newRows, rowAfter, type ModeGenerator, type Rows, type Run } from './mode-generator.js';

export class ModeSweeper {
  /** 1 over each pivot, once the nodes below are eliminated. */
  readonly #inverses: Rows;
  /** By mode: the runs that its pivots were found for. */
  #factored: Run[][] = [];
  #discount = NaN;

  constructor(private readonly generator: ModeGenerator) {
    this.#inverses = newRows(generator);
  }

  /** Factors for the present runs. Modes whose runs have not changed keep their factors. */
  factor(discount: number): void {
    const { axis, runs } = this.generator;
    if (discount !== this.#discount) this.#factored = [];
    this.#discount = discount;
    runs.forEach((own, mode) => {
      if (own === this.#factored[mode]) return;
      this.#factored[mode] = own;
      let escape = 0;
      for (const run of own) escape = factorRun(axis, run, discount, escape, this.#inverses[mode]!);
    });
  }

  /** Improves `x` toward the solution for `rightSide` + `offset`. A null right side is 0. */
  sweep(rightSide: Rows | null, offset: number, x: Rows): void {
    for (const mode of this.generator.order) this.#solveRow(mode, rightSide, offset, x);
  }

  #solveRow(mode: number, rightSide: Rows | null, offset: number, x: Rows): void {
    const { axis } = this.generator;
    const runs = this.generator.runs[mode]!;
    const targets = this.generator.targets[mode]!;
    const inverses = this.#inverses[mode]!;
    const row = x[mode]!;
    if (rightSide) row.set(rightSide[mode]!);
    else row.fill(0);
    for (let at = 0; at < runs.length; at++) {
      const run = runs[at]!;
      for (let jump = 2; jump < targets.length; jump += 2) addJumpPair(run, jump, targets, x, row);
      eliminate(axis, run, targets, x, inverses, offset, row);
    }
    for (let at = runs.length - 1; at >= 0; at--) substitute(axis, runs[at]!, inverses, row);
  }
}

/**
 * `escapeBelow` is the probability that, from the node below the run, the chain leaves the mode or is
 * discounted away before it comes back up. Returns that probability for the run's last node. As in
 * ../line-solver.ts, pivots are found without subtraction.
 */
function factorRun(
  { perStepUp, perStepDown }: GridAxis,
  { from, to, rising, falling, diffusion, rates }: Run,
  discount: number,
  escapeBelow: number,
  inverses: Float64Array,
): number {
  let leaving = discount;
  for (let jump = 0; jump < rates.length; jump++) leaving += rates[jump]!;
  let escape = escapeBelow;
  for (let node = from; node < to; node++) {
    const spreading = 0.5 * diffusion * (perStepUp[node]! + perStepDown[node]!);
    const down = (falling + spreading) * perStepDown[node]!;
    const up = (rising + spreading) * perStepUp[node]!;
    // Most nodes move one way only. The two tests then spare each division the wait for the one before.
    const leak = down > 0 ? leaving + down * escape : leaving;
    const inverse = (inverses[node] = 1 / (leak + up));
    escape = up > 0 ? leak * inverse : 1;
  }
  return escape;
}

/** Adds the terms of `jump` and of the next jump. */
function addJumpPair(run: Run, jump: number, targets: number[], x: Rows, row: Float64Array): void {
  const { from, to } = run;
  const rate = run.rateOf(jump);
  const nextRate = run.rateOf(jump + 1);
  const after = rowAfter(jump, targets, x);
  const afterNext = rowAfter(jump + 1, targets, x);
  for (let node = from; node < to; node++)
    row[node]! += rate * after[node]! + nextRate * afterNext[node]!;
}

/** Also adds the terms of the first two jumps, which takes no time while each node waits for the node below. */
function eliminate(
  { perStepUp, perStepDown }: GridAxis,
  run: Run,
  targets: number[],
  x: Rows,
  inverses: Float64Array,
  offset: number,
  row: Float64Array,
): void {
  const { from, to, falling, diffusion } = run;
  const rate = run.rateOf(0);
  const nextRate = run.rateOf(1);
  const after = rowAfter(0, targets, x);
  const afterNext = rowAfter(1, targets, x);
  let below = from > 0 ? row[from - 1]! : 0;
  for (let node = from; node < to; node++) {
    const inverse = inverses[node]!;
    const perStep = perStepDown[node]!;
    const down =
      (diffusion > 0 ? falling + 0.5 * diffusion * (perStep + perStepUp[node]!) : falling) *
      perStep;
    const known = row[node]! + offset + rate * after[node]! + nextRate * afterNext[node]!;
    row[node] = below = known * inverse + down * inverse * below;
  }
}

function substitute(
  { perStepUp, perStepDown }: GridAxis,
  { from, to, rising, diffusion }: Run,
  inverses: Float64Array,
  row: Float64Array,
): void {
  if (rising + diffusion === 0) return;
  let above = to < row.length ? row[to]! : 0;
  for (let node = to - 1; node >= from; node--) {
    const perStep = perStepUp[node]!;
    const up =
      (diffusion > 0 ? rising + 0.5 * diffusion * (perStep + perStepDown[node]!) : rising) *
      perStep;
    above = row[node]! += up * inverses[node]! * above;
  }
}
