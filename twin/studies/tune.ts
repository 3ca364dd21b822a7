// A rule's best params, by response-surface methods. Each stage simulates a designed experiment on
// common random numbers, fits a quadratic to the logarithm of the cost, and moves a smaller box to its
// lowest point. The result is then confirmed on random numbers that the search has not seen.
import type { RulePolicy } from '../../model/policy/rules/policy.js';
import { HedgelineError } from '../../model/support/errors.js';
import { formatNumber } from '../../model/support/format.js';
import { checkedSeed, keyOf, RandomStreams, type Stream } from '../engine/random.js';

import {
  effortFor,
  firstSpan,
  ownShareOf,
  surrogateFor,
  timeBetweenDisruptions,
} from './effort.js';
import { REPLICATIONS } from './outcome.js';
import type { Task, Work } from './replication.js';
import { latinHypercube, termCount, type Box, type Point } from './response-surface.js';
import { checkedPrecision, checkedRealism, comparing, type SimulateOptions } from './simulate.js';
import { withSwitching, type LiveComparison } from './switching.js';
import { cheapest, cheapestToKeepFillRates } from './tune-choice.js';

export interface Span {
  from: number;
  to: number;
}

export interface TuneProblem {
  written: RulePolicy;
  spans: Span[];
  /** The rule with these values of its params, or null if the values make the plant invalid. */
  ruleAt: (values: number[]) => RulePolicy | null;
}

export interface Stage {
  points: number;
  /** The minimum of the stage's fitted surface, and the cost that the surface predicts there. */
  values: number[];
  cost: number;
}

export interface TuneSettings extends Omit<SimulateOptions, 'onProgress'> {
  /** Called before each stage. The confirmation counts as the last stage. */
  onProgress?: (stage: number, mostStages: number) => void;
}

export interface Tuning {
  values: number[];
  stages: Stage[];
  /** Compares the tuned rule, which comes first, with the rule as it is written. */
  confirmation: LiveComparison;
}

const MAX_TUNED_PARAMS = 12;
const MAX_STAGES = 10;
const POINTS_PER_TERM = 2;
const LEAST_POINTS = 12;
const MAX_DESIGN_TRIES = 50;
const SHRINK = { inside: 0.55, onEdge: 0.85 };
/**
 * The disruptions to simulate for each design point: in the first stage, and at most for a precision of 1%.
 * Few are needed, as near the optimum the cost rises only with the square of a level's error. A fill rate
 * changes with the error itself.
 */
const DISRUPTIONS = { first: 2000, most: 50_000, mostForAFillRate: 1_000_000 };

class Search {
  readonly #rules = new Map<string, RulePolicy | null>();

  constructor(private readonly problem: TuneProblem) {}

  /**
   * The params' values at a point, rounded to a thousandth of each span or finer so that they are easy to
   * write down.
   */
  valuesAt(point: Point): number[] {
    return this.problem.spans.map(({ from, to }, axis) => {
      const grain = 10 ** Math.floor(Math.log10((to - from) / 1000));
      const value = Number(
        (Math.round((from + point[axis]! * (to - from)) / grain) * grain).toPrecision(12),
      );
      return Math.min(Math.max(value, from), to);
    });
  }

  ruleAt(point: Point): RulePolicy | null {
    const values = this.valuesAt(point);
    if (!this.#rules.has(values.join()))
      this.#rules.set(values.join(), this.problem.ruleAt(values));
    return this.#rules.get(values.join())!;
  }

  /**
   * Draws design points. Those that make the plant invalid, such as a min above its max, are replaced by new
   * draws.
   */
  design(box: Box, count: number, stream: Stream): Point[] {
    const points: Point[] = [];
    for (let tries = 0; tries < MAX_DESIGN_TRIES && points.length < count; tries++) {
      points.push(...latinHypercube(box, count, stream).filter((point) => this.ruleAt(point)));
    }
    return points.slice(0, count);
  }
}

function boxAround(centre: Point, radii: number[]): Box {
  const low = centre.map((value, axis) =>
    Math.max(0, Math.min(value - radii[axis]!, 1 - 2 * radii[axis]!)),
  );
  return { low, high: low.map((from, axis) => Math.min(1, from + 2 * radii[axis]!)) };
}

export function* tuning(problem: TuneProblem, settings: TuneSettings = {}): Work<Tuning> {
  const { written, spans } = problem;
  if (spans.length === 0 || spans.length > MAX_TUNED_PARAMS) {
    throw new HedgelineError(
      `from 1 to ${MAX_TUNED_PARAMS} params can be tuned at once, not ${formatNumber(spans.length)}; let some share one`,
    );
  }
  const [seed, precision] = [checkedSeed(settings.seed), checkedPrecision(settings.precision)];
  const realism = checkedRealism(written.plant, settings);
  const plant = realism.actual ?? written.plant;
  const search = new Search(problem);
  const stream = new RandomStreams(seed).streamFor(keyOf('design'));
  const count = Math.max(LEAST_POINTS, POINTS_PER_TERM * termCount(spans.length));
  const hasFillRate = plant.stocks.some(({ fillRate }) => fillRate);
  const most = hasFillRate ? DISRUPTIONS.mostForAFillRate : DISRUPTIONS.most;
  const mostDisruptions = Math.max(DISRUPTIONS.first, (most * 0.01) / precision);
  const share = ownShareOf(plant, realism);

  const stages: Stage[] = [];
  let best: Point = spans.map(() => 0.5);
  let radii = spans.map(() => 0.5);
  for (
    let disruptions = DISRUPTIONS.first;
    stages.length < MAX_STAGES;
    disruptions = Math.min(3 * disruptions, mostDisruptions)
  ) {
    settings.onProgress?.(stages.length + 1, MAX_STAGES + 1);
    const box = boxAround(best, radii);
    const points = [...(search.ruleAt(best) ? [best] : []), ...search.design(box, count, stream)];
    if (points.length < count) {
      if (stages.length > 0) break;
      throw new HedgelineError(
        'hardly any values in these ranges make a valid plant; check them with --set',
      );
    }
    const span = Math.max(share * disruptions * timeBetweenDisruptions(plant), firstSpan(plant));
    const effort = effortFor(plant, span, 0);
    // Numbers below `REPLICATIONS` are kept for the confirmation, whose random streams the search must not see.
    const numbers = [REPLICATIONS + stages.length];
    const results = yield points.map((point): Task => ({
      strategy: search.ruleAt(point)!,
      realism,
      seed,
      ...effort,
      surrogate: surrogateFor(search.ruleAt(point)!.plant, realism, span, 0),
      numbers,
    }));
    const trials = {
      box,
      points,
      results: results.flat(),
      isValid: (point: Point) => search.ruleAt(point) !== null,
    };
    const { fitted, cost, next, spread } = hasFillRate
      ? cheapestToKeepFillRates(plant, trials)
      : cheapest(trials);
    best = fitted;
    stages.push({ points: points.length, values: search.valuesAt(best), cost });

    const isOnEdge = best.map(
      (value, axis) => [box.low[axis], box.high[axis]].includes(value) && value > 0 && value < 1,
    );
    if (disruptions === mostDisruptions && spread < precision && !isOnEdge.includes(true)) break;
    best = next;
    radii = radii.map((radius, axis) => radius * (isOnEdge[axis] ? SHRINK.onEdge : SHRINK.inside));
  }

  settings.onProgress?.(MAX_STAGES + 1, MAX_STAGES + 1);
  const rules = [search.ruleAt(best)!, written];
  const options = { ...realism, seed, precision };
  const confirmation = withSwitching(yield* comparing(rules, options), rules, options);
  return { values: search.valuesAt(best), stages, confirmation };
}
