// What all runs of one closed loop share.
import { demandInAStop } from '../../model/plant/stops.js';
import type { FeedbackPolicy } from '../../model/policy/feedback.js';
import { deadbandOf } from '../../model/policy/levels.js';
import { withLevels } from '../../model/policy/rules/lines.js';
import { byKind, feedbackOf, type Strategy } from '../../model/policy/strategy.js';
import { hasMinRate, noiseLevels, type Realism } from '../engine/realism.js';
import { guessesOf, type Guesses } from './failure-guesser.js';
import { noOrders, type Orders } from './orders.js';

/**
 * As a share of `demandInAStop`. With no deadband at all, a loop that reads continuously would switch without
 * end.
 */
const LEAST_DEADBAND = 1e-4;

/** A rule's `restart_below` takes the place of a deadband, so its gap has the same `least` width. */
function withLeastGaps(strategy: Strategy, least: number): Strategy {
  return byKind<Strategy>(strategy, {
    tables: (policy) => policy,
    rule: ({ plant, rule }) => ({
      plant,
      rule: withLevels(rule, ({ way, stop, restart }) => ({
        stop,
        restart:
          restart === null || restart === stop
            ? restart
            : way * Math.min(way * restart, way * stop - least),
      })),
    }),
  });
}

export class LoopPlan {
  readonly policy: FeedbackPolicy;
  /** By stock: the deadband, and the standard deviation of a reading's noise. */
  readonly deadbands: number[];
  readonly noises: number[];
  /** Null where the kinds of failure are reported. */
  readonly guesses: Guesses | null;
  readonly hasMinRate: boolean;
  readonly noOrders: Orders;

  constructor(
    strategy: Strategy,
    readonly realism: Realism,
  ) {
    const { plant } = strategy;
    const least = LEAST_DEADBAND * demandInAStop(plant);
    this.policy = feedbackOf(withLeastGaps(strategy, least));
    this.guesses = realism.inferFailures ? guessesOf(plant) : null;
    this.hasMinRate = [plant, realism.actual ?? plant].some(hasMinRate);
    this.noOrders = noOrders(realism.actual ?? plant);
    this.noises = noiseLevels(plant, realism);
    this.deadbands = this.noises.map((noise, stock) =>
      Math.max(deadbandOf(this.policy, stock, Boolean(realism.wholeParts) && noise === 0), least),
    );
  }
}
