// A multigrid over the modes. A sweep hardly reduces an error that is the same in modes that follow one
// another quickly. So those modes are merged, repeatedly, down to one, and each coarser generator corrects
// the finer one. Each time scale of the plant, from jams to wear, thus gets a level of its own.
import { groupsOf, MergedMode } from './aggregation.js';
import {
  addOver,
  modeGeneratorOf,
  newRows,
  type ModeGenerator,
  type Rows,
  type Run,
} from './mode-generator.js';
import { ModeSweeper } from './mode-sweeper.js';

export class CoarseLevel {
  readonly #groups: MergedMode[];
  /** By fine mode: its group, and its place in the group. */
  readonly #groupOf: Int32Array;
  readonly #memberOf: Int32Array;
  readonly #runs: Run[][];
  readonly #sweeper: ModeSweeper;
  readonly #coarser: CoarseLevel | null;
  readonly #rightSide: Rows;
  readonly #solution: Rows;

  /** `usualRates`, by fine mode and then jump, decide which modes are merged. */
  constructor(
    private readonly fine: ModeGenerator,
    usualRates: Float64Array[],
    readonly discount: number,
  ) {
    const groups = groupsOf(fine.targets, usualRates);
    this.#groupOf = new Int32Array(fine.targets.length);
    this.#memberOf = new Int32Array(fine.targets.length);
    groups.forEach((modes, group) =>
      modes.forEach((mode, member) => {
        this.#groupOf[mode] = group;
        this.#memberOf[mode] = member;
      }),
    );
    this.#groups = groups.map(
      (modes) => new MergedMode(modes, fine.targets, this.#groupOf, discount),
    );
    const merged = modeGeneratorOf(
      fine.axis,
      this.#groups.map(({ targets }) => targets),
    );
    this.#runs = merged.runs;
    this.#sweeper = new ModeSweeper(merged);
    this.#rightSide = newRows(merged);
    this.#solution = newRows(merged);
    this.#coarser =
      groups.length > 1
        ? new CoarseLevel(
            merged,
            this.#groups.map((group) => group.meanRates(usualRates)),
            discount,
          )
        : null;
  }

  /** Prepares for the fine generator's present runs. */
  factor(): void {
    const { runs, nodeCount } = this.fine;
    this.#groups.forEach((group, at) => {
      group.follow(runs, nodeCount);
      this.#runs[at] = group.runs;
    });
    this.#sweeper.factor(this.discount);
    this.#coarser?.factor();
  }

  /** Adds one fine mode's residual to its group's weighted mean. A mode that is left out counts as 0. */
  gather(mode: number, residual: Float64Array): void {
    const group = this.#groupOf[mode]!;
    const member = this.#memberOf[mode]!;
    const { runs, shares } = this.#groups[group]!;
    for (let at = 0; at < runs.length; at++)
      addOver(runs[at]!, this.#rightSide[group]!, shares[at]![member]!, residual);
  }

  /** Solves approximately for the residuals gathered since the last call. */
  solve(): void {
    const coarser = this.#coarser;
    if (coarser) {
      this.#rightSide.forEach((row, group) => coarser.gather(group, row));
      coarser.solve();
      this.#solution.forEach((row, group) => row.set(coarser.correctionOf(group)));
    }
    this.#sweeper.sweep(this.#rightSide, 0, this.#solution);
    for (const row of this.#rightSide) row.fill(0);
  }

  /** The last solution, as a correction to a fine mode. */
  correctionOf(mode: number): Float64Array {
    return this.#solution[this.#groupOf[mode]!]!;
  }
}
