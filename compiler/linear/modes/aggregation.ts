// Merges modes that follow one another quickly. Seen over a longer time, such a group acts as one mode in
// which the stock drifts and diffuses (as in diffusion synthetic acceleration, from neutron transport).
// Merged modes are only part of the preconditioner, so poor coefficients cost time but not accuracy.
import type { NodeSpan, Run } from './mode-generator.js';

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

export interface MergedRun extends Run {
  /** By member: its stationary probability within the group, if the stock stayed in this run. */
  shares: Float64Array;
}

/** A group of modes, seen as one. Its members are numbered by their place in `modes`. */
export class MergedMode {
  /** The other groups that a jump can lead to. */
  readonly targets: number[];
  /**
   * By member, then jump: the member that the jump leads to or, for a jump out of the group, the bitwise
   * complement of its index in `targets`.
   */
  readonly #links: number[][];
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
      fineTargets[mode]!.map((to) => members.get(to) ?? ~this.targets.indexOf(groupOf[to]!)),
    );
    this.#shares = new Float64Array(modes.length);
    this.#arrivals = new Float64Array(modes.length);
    this.#arrivals[0] = 1;
  }

  /** The group's runs: a new one starts wherever any member's does. `fineRuns` is by mode. */
  runsFrom(fineRuns: Run[][], nodeCount: number): MergedRun[] {
    const merged: MergedRun[] = [];
    const places = new Int32Array(this.modes.length);
    const present = this.modes.map((mode) => fineRuns[mode]![0]!);
    for (let from = 0, to; from < nodeCount; from = to) {
      to = nodeCount;
      for (let member = 0; member < present.length; member++) {
        if (present[member]!.to === from)
          present[member] = fineRuns[this.modes[member]!]![++places[member]!]!;
        to = Math.min(to, present[member]!.to);
      }
      for (let sweep = 0; sweep < MOST_SWEEPS; sweep++) {
        if (this.#balance(present) < SHARE_TOLERANCE) break;
      }
      merged.push(this.#average(present, { from, to }));
    }
    return merged;
  }

  /** By target: the mean rate of leaving for it, if the fine modes' jumps had the given rates. */
  meanRates(fineRates: Float64Array[]): Float64Array {
    const runs = fineRates.map((rates) => [
      { from: 0, to: 1, rising: 0, falling: 0, diffusion: 0, rates },
    ]);
    return this.runsFrom(runs, 1)[0]!.rates;
  }

  /**
   * One Gauss–Seidel sweep toward the members' stationary distribution, π·Q = 0. It goes on from the last
   * result, since Q changes little from run to run. Discounting counts as a return to the first member.
   * Returns how far the shares moved.
   */
  #balance(present: Run[]): number {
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

  #average(present: Run[], { from, to }: NodeSpan): MergedRun {
    const shares = this.#shares.slice();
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
    return { from, to, rising, falling, diffusion, rates, shares };
  }
}
