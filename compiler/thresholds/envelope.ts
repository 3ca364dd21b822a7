// The lower envelope of some actions' Hamiltonians along one line of the grid: which action is
// cheapest at each level, between nodes too. Nothing is assumed about the number or order of the
// thresholds.
import type { Line } from '../../model/policy/tables/regions.js';
import { clamp, countAtOrBelow, roundToDigits } from '../../model/support/numbers.js';
import type { Hamiltonian } from '../iteration/hamiltonian.js';

/** A run of nodes or of lines, from `first` to `last` inclusive. */
export interface Span {
  first: number;
  last: number;
}

/** The actions to choose among: choice k is action `first + k·stride`. */
export interface Choices {
  first: number;
  count: number;
  stride: number;
}

export const LEVEL_DIGITS = 7;
/**
 * A choice is kept until another beats it by this many times the rounding noise, so that flat
 * values give no false thresholds.
 */
const NOISE_FACTOR = 100;
/** Crossings within this share of a step of each other count as one. */
const SAME_PLACE = 1e-5;

export class Envelope {
  constructor(
    readonly hamiltonian: Hamiltonian,
    readonly mode: number,
    readonly line: number,
    readonly choices: Choices,
  ) {}

  /** By choice: its Hamiltonian at the node, with central slopes. */
  costsAtNode(node: number): number[] {
    const { first, count, stride } = this.choices;
    const hamiltonian = this.hamiltonian.moveTo(this.line, node, this.mode).centre();
    return Array.from({ length: count }, (_, choice) =>
      hamiltonian.costOf(first + choice * stride),
    );
  }

  costsAt(level: number): number[] {
    const { levels } = this.hamiltonian.chain.axes[0];
    const node = clamp(countAtOrBelow(levels, level) - 1, 1, levels.length - 3);
    const share = clamp((level - levels[node]!) / (levels[node + 1]! - levels[node]!), 0, 1);
    const above = this.costsAtNode(node + 1);
    return this.costsAtNode(node).map((cost, choice) =>
      cost === Infinity ? cost : cost + share * (above[choice]! - cost),
    );
  }

  trace(nodes: Span): Line {
    const { first, count, stride } = this.choices;
    if (count === 1) return { thresholds: [], zones: [0] };
    const along: Line = { thresholds: [], zones: [] };
    for (let node = nodes.first, runEnd = node; node <= nodes.last; node++) {
      const hamiltonian = this.hamiltonian.moveTo(this.line, node, this.mode).centre();
      const best = hamiltonian.cheapest(first, count, stride);
      const kept = along.zones.at(-1);
      if (kept === undefined) {
        along.zones.push(
          hamiltonian.beats(best, first, NOISE_FACTOR) ? (best - first) / stride : 0,
        );
      } else if (hamiltonian.beats(best, first + kept * stride, NOISE_FACTOR)) {
        this.#cross(node, along);
      } else if (node > runEnd && this.#chainChooses(node, kept)) {
        // Where the chain keeps one action, and the envelope agrees at both ends, no threshold lies between.
        runEnd = this.#lastInsideRun(node, nodes.last);
        hamiltonian.moveTo(this.line, runEnd, this.mode).centre();
        if (hamiltonian.cheapest(first, count, stride) === first + kept * stride) node = runEnd;
      }
    }
    return along;
  }

  /**
   * Whether the chain's own policy makes `choice` at the node, and moves the stock. False with two stocks,
   * where the policy says little of the envelope, as the slope along the second stock is centred too.
   */
  #chainChooses(node: number, choice: number): boolean {
    const { chain } = this.hamiltonian;
    if (chain.lineCount > 1) return false;
    const { first, count, stride } = this.choices;
    const action = chain.choices[chain.stateAt(0, node, this.mode)]!;
    return (
      Math.floor((action - first) / stride) % count === choice &&
      chain.problem.transitions.drifts[0][action] !== 0
    );
  }

  /** From `node` up to at most `last`: the highest node before the last with the same action in the chain. */
  #lastInsideRun(node: number, last: number): number {
    const { choices, problem } = this.hamiltonian.chain;
    const { modeCount } = problem.transitions;
    const action = choices[node * modeCount + this.mode];
    let end = node;
    while (end <= last && choices[(end + 1) * modeCount + this.mode] === action) end++;
    return Math.max(node, end - 1);
  }

  /** Adds the thresholds between `node` and the node below, interpolating each choice's cost. */
  #cross(node: number, along: Line): void {
    const { levels } = this.hamiltonian.chain.axes[0];
    const [before, after] = [this.costsAtNode(node - 1), this.costsAtNode(node)];
    for (let reached = 0; ;) {
      const kept = along.zones.at(-1)!;
      const rivals = after.flatMap((cost, choice) => {
        const lead = Math.max(0, before[choice]! - before[kept]!);
        const gain = after[kept]! - cost;
        return gain > 0 ? [{ choice, cost, share: Math.max(reached, lead / (lead + gain)) }] : [];
      });
      if (rivals.length === 0) return;
      reached = Math.min(...rivals.map(({ share }) => share));
      const [next] = rivals
        .filter(({ share }) => share <= reached + SAME_PLACE)
        .sort((a, b) => a.cost - b.cost);
      const level = levels[node - 1]! + reached * (levels[node]! - levels[node - 1]!);
      extendLine(along, roundToDigits(level, LEVEL_DIGITS), next!.choice);
    }
  }
}

/** Drops any thresholds at or above `level`. */
export function cutLineAt({ thresholds, zones }: Line, level: number): void {
  while ((thresholds.at(-1)?.level ?? -Infinity) >= level) {
    thresholds.pop();
    zones.pop();
  }
}

/** Makes `choice` apply above `level`, in place of whatever did. */
export function extendLine(along: Line, level: number, choice: number): void {
  const { thresholds, zones } = along;
  cutLineAt(along, level);
  if (zones.at(-1) === choice) return;
  thresholds.push({ level, on: null });
  zones.push(choice);
}
