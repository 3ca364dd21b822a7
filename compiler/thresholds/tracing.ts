// Finds the thresholds on two grids and extrapolates them to step 0. Like the values, they have an
// error that is first order in the step.
import { ceilingOf } from '../../model/plant/physics.js';
import type { Line } from '../../model/policy/tables/regions.js';
import { clamp, countAtOrBelow, roundToDigits, sum } from '../../model/support/numbers.js';
import { stepAt, type Levels, type Range } from '../chain/grid.js';
import type { Hamiltonian } from '../iteration/hamiltonian.js';
import { Envelope, extendLine, LEVEL_DIGITS, type Choices, type Span } from './envelope.js';
import { withHedgingPoints } from './hedging-points.js';

/**
 * Thresholds of the two grids are taken to be unrelated if they are further apart than this many steps, and than
 * this share of the level. At a high load, the upwind scheme's diffusion moves a hedging point by many steps.
 */
const FURTHEST_MOVE = { steps: 12, share: 1 / 3 };

export function spanOf(levels: Levels, range: Range | undefined): Span {
  if (!range) return { first: 0, last: 0 };
  const atOrBelow = countAtOrBelow(levels, range.from);
  return {
    first: levels[atOrBelow - 1] === range.from ? atOrBelow - 1 : atOrBelow,
    last: countAtOrBelow(levels, range.to) - 1,
  };
}

/**
 * Extrapolates a threshold by `move`. Thresholds tend to stick at the cost's kink at 0, so one that
 * is within a step of 0, or would cross 0, is kept within half a step of it.
 */
function extrapolatedLevel(level: number, move: number, step: number): number {
  if (
    !(Math.abs(move) <= Math.max(FURTHEST_MOVE.steps * step, FURTHEST_MOVE.share * Math.abs(level)))
  )
    return level;
  const isCaught = Math.abs(level) <= step || level * (level + move) < 0;
  return roundToDigits(
    isCaught ? clamp(level + move, -step / 2, step / 2) : level + move,
    LEVEL_DIGITS,
  );
}

/** Traces one set of choices in one mode, line by line. */
export class Tracer {
  /** By line, of the fine grid and of the coarse one. */
  readonly #traced: [Line[], Line[]] = [[], []];

  constructor(
    private readonly fine: Hamiltonian,
    /** The grid with twice the step, and the share of a move that is still to come; null for no extrapolation. */
    private readonly coarse: { hamiltonian: Hamiltonian; share: number } | null,
    private readonly sound: Range,
    private readonly mode: number,
    private readonly choices: Choices,
    /**
     * Names what changes between two choices, so that a threshold can be matched on another grid.
     */
    private readonly changeOf: (below: number, above: number) => string,
  ) {}

  envelopeAt(line: number): Envelope {
    return new Envelope(this.fine, this.mode, line, this.choices);
  }

  unmovedLineAt(line: number): Line {
    return (this.#traced[0][line] ??= this.#trace(this.fine, line));
  }

  coarseLineAt(line: number): Line {
    return (this.#traced[1][line] ??= this.#trace(this.coarse!.hamiltonian, line));
  }

  /** The line's thresholds, extrapolated along the line. */
  lineAt(line: number): Line {
    const traced = this.unmovedLineAt(line);
    if (!this.coarse) return traced;
    // The coarse grid's line at the same level, or its two lines on either side.
    const earlier = [line >> 1, (line + 1) >> 1].map((index) => this.coarseLineAt(index));
    const along: Line = { thresholds: [], zones: [traced.zones[0]!] };
    traced.thresholds.forEach(({ level }, index) => {
      const change = this.changeOf(traced.zones[index]!, traced.zones[index + 1]!);
      const move =
        sum(earlier.map((other) => level - this.#nearest(other, change, level))) / earlier.length;
      const { axes, problem } = this.fine.chain;
      const moved = extrapolatedLevel(
        level,
        this.coarse!.share * move,
        stepAt(axes[0].levels, level),
      );
      extendLine(
        along,
        Math.min(moved, ceilingOf(problem.plant.stocks[0]!)),
        traced.zones[index + 1]!,
      );
    });
    return along;
  }

  #trace(hamiltonian: Hamiltonian, line: number): Line {
    const { axes, nodeCount, dimensions } = hamiltonian.chain;
    const { first, last } = spanOf(axes[0].levels, this.sound);
    // The end nodes have a slope on one side only.
    const nodes = { first: Math.max(first, 1), last: Math.min(last, nodeCount - 2) };
    const envelope = new Envelope(hamiltonian, this.mode, line, this.choices);
    const traced = envelope.trace(nodes);
    // Choices of upkeep all have the same drift, so only rates have hedging points.
    return dimensions === 1 ? withHedgingPoints(envelope, traced) : traced;
  }

  /** The level of the line's threshold with this `change` that is nearest `level`, or Infinity. */
  #nearest({ thresholds, zones }: Line, change: string, level: number): number {
    return thresholds.reduce(
      (best, threshold, index) =>
        Math.abs(threshold.level - level) < Math.abs(best - level) &&
        this.changeOf(zones[index]!, zones[index + 1]!) === change
          ? threshold.level
          : best,
      Infinity,
    );
  }
}
