// Merges modes that follow one another quickly. Seen over a longer time, such a group acts as one mode in
// which the stock drifts and diffuses (as in diffusion synthetic acceleration, from neutron transport).
// Merged modes are only part of the preconditioner, so poor coefficients cost time but not accuracy.
import { Run } from './mode-generator.js';

/** The stationary shares are refined until they move by less than this in all, or for `MOST_SWEEPS`. */
const SHARE_TOLERANCE = 1e-3;
const MOST_SWEEPS = 50;

/**
 * Joins each mode with the target of its quickest jump, and so at least halves the number of modes. By
 * group: its modes. `rates` and `targets` are by mode, then jump.
 */
export function groupsOf(targets: number[][], rates: Float64Array[]): number[][] {
  const leaders = targets.map((_, mode) => mode);
  const leaderOf = (mode: number): number => {
    while (leaders[mode] !== mode) mode = leaders[mode] = leaders[leaders[mode]!]!;
    return mode;
  };
  rates.forEach((own, mode) => {
    const quickest = Math.max(0, ...own);
    const target = quickest > 0 ? targets[mode]![own.indexOf(quickest)]! : 0;
    leaders[leaderOf(mode)] = leaderOf(target);
  });
  const groups = new Map<number, number[]>();
  for (const mode of targets.keys()) {
    if (!groups.get(leaderOf(mode))?.push(mode)) groups.set(leaderOf(mode), [mode]);
  }
  return [...groups.values()];
}

/** A group of modes, seen as one. Its members are numbered by their place in `modes`. */
export class MergedMode {
  /** The other groups that a jump can lead to. */
  readonly targets: number[];
  runs: Run[] = [];
  /** By run, then member: its stationary probability within the group, if the stock stayed in that run. */
  shares: Float64Array[] = [];
  /** By member: the runs that were last followed, and the run being merged. */
  #followed: Run[][] = [];
  readonly #present: Run[] = [];
  /**
   * By member, then jump: the member that the jump leads to or, for a jump out of the group, the bitwise
   * complement of its index in `targets`.
   */
  readonly #links: Int32Array[];
  readonly #shares: Float64Array;
  /** By member: the probability flow into it, from the shares found so far. */
  readonly #arrivals: Float64Array;

  constructor(
    readonly modes: number[],
    fineTargets: number[][],
    groupOf: Int32Array,
    private readonly discount: number,
  ) {
    const members = new Map(modes.map((mode, member) => [mode, member]));
    const outside = modes.flatMap((mode) => fineTargets[mode]!).filter((to) => !members.has(to));
    this.targets = [...new Set(outside.map((mode) => groupOf[mode]!))];
    this.#links = modes.map((mode) =>
      Int32Array.from(
        fineTargets[mode]!,
        (to) => members.get(to) ?? ~this.targets.indexOf(groupOf[to]!),
      ),
    );
    this.#shares = new Float64Array(modes.length);
    this.#arrivals = new Float64Array(modes.length);
    this.#arrivals[0] = 1;
  }

  /** Sets `runs` and `shares`. A new run starts wherever any member's does. `fineRuns` is by mode. */
  follow(fineRuns: Run[][], nodeCount: number): void {
    const own = this.modes.map((mode) => fineRuns[mode]!);
    if (own.every((runs, member) => runs === this.#followed[member])) return;
    this.#followed = own;
    [this.runs, this.shares] = [[], []];
    const places = new Int32Array(own.length);
    for (let from = 0, to; from < nodeCount; from = to) {
      to = nodeCount;
      for (let member = 0; member < own.length; member++) {
        if (own[member]![places[member]!]!.to === from) places[member]!++;
        to = Math.min(to, (this.#present[member] = own[member]![places[member]!]!).to);
      }
      this.runs.push(this.#merged(from, to));
      this.shares.push(this.#shares.slice());
    }
  }

  /** By target: the mean rate of leaving for it, if the fine modes' jumps had the given rates. */
  meanRates(fineRates: Float64Array[]): Float64Array {
    this.modes.forEach(
      (mode, member) => (this.#present[member] = new Run(0, 1, fineRates[mode]!).moving(0, 0, 0)),
    );
    return this.#merged(0, 1).rates;
  }

  /**
   * One Gauss–Seidel sweep toward the members' stationary distribution, π·Q = 0. It goes on from the last
   * result, since Q changes little from run to run. Discounting counts as a return to the first member.
   * Returns how far the shares moved.
   */
  #balance(): number {
    const present = this.#present;
    const shares = this.#shares;
    const arrivals = this.#arrivals;
    let moved = 0;
    let total = 0;
    for (let member = 0; member < present.length; member++) {
      const links = this.#links[member]!;
      const { rates } = present[member]!;
      let leaving = this.discount;
      for (let jump = 0; jump < links.length; jump++)
        if (links[jump]! >= 0) leaving += rates[jump]!;
      const share = arrivals[member]! / leaving;
      moved += Math.abs(share - shares[member]!);
      total += shares[member] = share;
      arrivals[member] = 0;
      arrivals[0]! += share * this.discount;
      for (let jump = 0; jump < links.length; jump++)
        if (links[jump]! >= 0) arrivals[links[jump]!]! += share * rates[jump]!;
    }
    for (let member = 0; member < present.length; member++) {
      shares[member]! /= total;
      arrivals[member]! /= total;
    }
    return moved / total;
  }

  #merged(from: number, to: number): Run {
    for (let sweep = 0; sweep < MOST_SWEEPS; sweep++) if (this.#balance() < SHARE_TOLERANCE) break;
    const present = this.#present;
    const shares = this.#shares;
    const rates = new Float64Array(this.targets.length);
    let rising = 0;
    let falling = 0;
    let diffusion = 0;
    let meanSquare = 0;
    let mixing = 0;
    for (let member = 0; member < present.length; member++) {
      const run = present[member]!;
      const links = this.#links[member]!;
      const share = shares[member]!;
      const drift = run.rising - run.falling;
      rising += share * run.rising;
      falling += share * run.falling;
      diffusion += share * run.diffusion;
      meanSquare += share * drift * drift;
      for (let jump = 0; jump < links.length; jump++) {
        const link = links[jump]!;
        const flow = share * run.rates[jump]!;
        if (link < 0) rates[~link]! += flow;
        else mixing += (flow * (present[link]!.rising - present[link]!.falling - drift) ** 2) / 2;
      }
    }
    // The drift's variance, times how long a drift lasts.
    const variance = meanSquare - (rising - falling) ** 2;
    if (mixing > 0) diffusion += (variance * variance) / mixing;
    return new Run(from, to, rates).moving(rising, falling, diffusion);
  }
}
