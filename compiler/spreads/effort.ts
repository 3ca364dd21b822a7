// Shares out work between the search and the final evaluation, and chooses how many phases each can afford.
import type { Policy } from '../../model/policy/tables/policy.js';
import { clamp } from '../../model/support/numbers.js';
import type { Estimate, Evaluator, Figures } from './evaluation.js';
import { stagesOf } from './problems.js';

/** In multiplications, of which a core does several hundred million a second: for the search, and for one evaluation after it. */
const SEARCH_WORK = 1.5e8;
const FINAL_WORK = 1.5e8;
/** The search has work for about so many evaluations or more, unless the fewest phases take longer. */
const EVALUATIONS = 25;
/** A tolerance that was asked for is worth this many times the wait. */
const PATIENCE = 20;
/** The numbers of phases to a mean that evaluations start from. */
const MOST_COUNTS = { rough: 32, careful: 128 };
/** More phases are added until the error is this share of the tolerance, since a level is less sure than its cost. */
const AIM = 0.2;
/** At a kink of a fixed time, the error falls only as the root of the count. */
const SLOWEST_RATIO = Math.SQRT1_2;
const USUAL_TOLERANCE = 0.005;

export class Effort {
  readonly #aim: number;
  readonly #patience: number;
  #roughCount = 1;
  #carefulCount = 1;
  /** How far further doublings of the careful count may move the cost. */
  #rest = 0;
  #carefulWork = 0;

  /** Finds the number of phases for a search from `start`. */
  constructor(
    private readonly evaluator: Evaluator,
    start: Policy,
    tolerance: number | undefined,
  ) {
    this.#aim = AIM * (tolerance ?? USUAL_TOLERANCE);
    this.#patience = tolerance === undefined ? 1 : PATIENCE;
    const affordable = (this.#patience * SEARCH_WORK) / EVALUATIONS;
    let [last, move] = [this.#measured(() => this.rough(start)), Infinity];
    while (
      this.#roughCount < MOST_COUNTS.rough &&
      (this.#roughCount < 4 || move > this.#aim * last.cost) &&
      last.work * this.#growthFrom(this.#roughCount, 2) <= affordable
    ) {
      this.#roughCount *= 2;
      const finer = this.#measured(() => this.rough(start));
      [last, move] = [finer, Math.abs(finer.cost - last.cost)];
    }
  }

  rough(policy: Policy): Figures {
    return this.evaluator.rough(policy, this.#roughCount);
  }

  /** A test of whether a share of the search's work, counted from now, is still not used up. */
  allowance(share: number): () => boolean {
    const end = this.evaluator.work + share * this.#patience * SEARCH_WORK;
    return () => this.evaluator.work < end;
  }

  /** Finds the number of phases that the aim needs and the work allows, and evaluates with them. */
  settle(policy: Policy): Estimate {
    this.#carefulCount = Math.max(this.#roughCount / 2, 1);
    for (let last: Estimate | undefined, lastMove = 0; ; this.#carefulCount *= 2) {
      const found = this.#measured(() => this.evaluator.careful(policy, this.#carefulCount));
      const move = last ? Math.abs(found.cost - last.cost) : 0;
      const ratio = clamp(lastMove && move / lastMove, 1 / 2, SLOWEST_RATIO);
      this.#rest = (move * ratio) / (1 - ratio);
      this.#carefulWork = found.work;
      const error = Math.max(found.error, this.#rest);
      const next = found.work * this.#growthFrom(this.#carefulCount, 4);
      if (
        (last && error <= this.#aim * found.cost) ||
        this.#carefulCount >= MOST_COUNTS.careful ||
        next > this.#patience * FINAL_WORK
      )
        return { ...found, error };
      [last, lastMove] = [found, move];
    }
  }

  /** After `settle`. Near a kink of a fixed time, terms can cancel by chance, so the moves from count to count also give an error. */
  careful(policy: Policy): Estimate {
    const found = this.evaluator.careful(policy, this.#carefulCount);
    return { ...found, error: Math.max(found.error, this.#rest) };
  }

  /** After `settle`: whether a few more careful evaluations are worth their wait. */
  get mayPolish(): boolean {
    return (
      this.#carefulCount > this.#roughCount && this.#carefulWork <= this.#patience * FINAL_WORK
    );
  }

  /** About how many times the work grows if `count` is doubled, where the finest chain has `times` as many phases. */
  #growthFrom(count: number, times: number): number {
    const { plant } = this.evaluator;
    const [now, next] = [count, 2 * count].map((coarsest) => {
      const { all, running } = stagesOf(plant, { count: times * coarsest, coarsest });
      // Besides setting up its row, a state is linked to those that rise, and to a band of the others.
      const band = all ** (1 - 1 / plant.machines.length);
      return all * (40 + running ** 2 + band ** 1.5);
    });
    return next! / now!;
  }

  #measured<Result>(evaluate: () => Result): Result & { work: number } {
    const before = this.evaluator.work;
    return { ...evaluate(), work: this.evaluator.work - before };
  }
}
