// Checks whether a machine's failures and repairs are still plausible under the plant file. Failures and repairs
// each have two CUSUM charts of the log-likelihood ratio: one for twice the file's rate, and one for half of it.
import { z } from 'zod';
import {
  definitionOf,
  transitionBetween,
  type MachineEvent,
  type MachineStatus,
} from '../../model/plant/automaton.js';
import {
  failureKindsOf,
  failureLawOf,
  failureNamesOf,
  failsWithRate,
} from '../../model/plant/failures.js';
import { failureRateAt, totalFailureRateAt } from '../../model/plant/physics.js';
import type { Machine, Repair } from '../../model/plant/plant.js';
import { countOf, formatNumber, listOf } from '../../model/support/format.js';
import { largest } from '../../model/support/numbers.js';
import type { TimeUnit } from '../../model/support/time.js';

/** `seen` and `expected` count events since the score was last 0: those observed, and those the plant file predicts. */
const chartSchema = z.object({
  score: z.number(),
  seen: z.number(),
  expected: z.number(),
  isRaised: z.boolean(),
});

export const evidenceSchema = z.object({
  /** The plant file's failure and repair rates, as JSON. Evidence that was gathered against other rates is dropped. */
  against: z.string(),
  charts: z.array(chartSchema).length(4),
});

export type Evidence = z.infer<typeof evidenceSchema>;
type Chart = z.infer<typeof chartSchema>;

/** The factor on the plant file's rate that each chart tests for: two charts for failures, then two for repairs. */
const FACTORS = [2, 0.5, 2, 0.5];
/** The first of an event's two charts; null for an event that is not watched. */
const FIRST_CHART: Record<MachineEvent, 0 | 2 | null> = {
  failure: 0,
  repaired: 2,
  maintenance: null,
  maintained: null,
};
/** The ceiling lets an alarm clear soon after its cause has gone. */
const SCORES = { raise: 8, clear: 4, ceiling: 10 };
/** Real repair times have long tails, so one repair counts for at most this many mean repair times. */
const LONGEST_REPAIR = 4;

const freshChart = (): Chart => ({ score: 0, seen: 0, expected: 0, isRaised: false });

/** What else bears on a span of time. */
interface Circumstances {
  /** The machine as it is at this time of the week. */
  present?: Machine;
  /** The kind of failure, if the machine has reported it. */
  failure?: number | null;
  /** Whether the machine may be waiting for its crew. */
  mayWait?: boolean;
}

function repairsOf(machine: Machine, failure: number | null = null): Repair[] {
  return (failure === null ? failureKindsOf(machine) : [failure]).flatMap(
    (kind) => failureLawOf(machine, kind).repairs,
  );
}

/** Times that scatter more widely than exponential ones say less: as for a gamma law, by the spread squared. */
function weightOf(machine: Machine, spread: 'lifeSpread' | 'repairSpread'): number {
  return (
    1 /
    largest(
      failureKindsOf(machine).map((kind) => failureLawOf(machine, kind)[spread] ?? 1),
      1,
    ) **
      2
  );
}

export class Plausibility {
  readonly charts: Chart[];
  /** Rises with each failure or finished repair, so that the recorder knows when to store the evidence. */
  revision = 0;
  readonly #against: string;
  /** For failures, and for repairs. */
  readonly #weights: number[];
  /** The rates at which the machine's hazard is lowest and highest are among these. */
  readonly #ratesToTry: number[];
  /** How long the present repair has lasted, in mean repair times. */
  #repairSoFar = 0;

  constructor(
    readonly machine: Machine,
    kept?: Evidence,
  ) {
    this.#against = JSON.stringify([
      machine.speeds.map(({ upTo }) =>
        [1, machine.wear?.levels ?? 1].map((wear) => totalFailureRateAt(machine, upTo, wear)),
      ),
      repairsOf(machine).map(({ rate }) => rate),
    ]);
    this.#weights = [weightOf(machine, 'lifeSpread'), weightOf(machine, 'repairSpread')];
    this.#ratesToTry = [
      ...(failsWithRate(machine) ? [0] : []),
      ...machine.speeds.map(({ upTo }) => upTo),
    ];
    this.charts =
      kept?.against === this.#against
        ? kept.charts.map((chart) => ({ ...chart }))
        : FACTORS.map(freshChart);
  }

  get evidence(): Evidence {
    return { against: this.#against, charts: this.charts };
  }

  /**
   * Scores a span of time with no event. Where the `rate`, the `repair` in use or the kind of failure is unknown, each chart assumes the
   * value that favours the plant file.
   */
  pass(
    span: number,
    status: MachineStatus,
    wear: number,
    rate: number | null,
    repair: string | null,
    { present = this.machine, failure, mayWait }: Circumstances = {},
  ): void {
    const { repairs } = this.machine;
    const first = FIRST_CHART[definitionOf(status).end.event];
    if (first === null || repairs.length === 0) return;
    let [least, most] = [Infinity, 0];
    if (first === FIRST_CHART.failure) {
      for (let tried = 0; tried < (rate === null ? this.#ratesToTry.length : 1); tried++) {
        const own = totalFailureRateAt(present, rate ?? this.#ratesToTry[tried]!, wear);
        least = Math.min(least, own);
        most = Math.max(most, own);
      }
      this.#score(0, 0, most * span);
      this.#score(1, 0, least * span);
      return;
    }
    const possible = repairsOf(this.machine, failure);
    // The repair that is asked for belongs to the kind that is guessed, which may be the wrong one.
    const named =
      failure === null && this.machine.moreFailures
        ? []
        : possible.filter(({ name }) => name === repair);
    for (const own of named.length > 0 ? named : possible)
      [least, most] = [Math.min(least, mayWait ? 0 : own.rate), Math.max(most, own.rate)];
    this.#score(2, 0, most * span);
    this.#score(
      3,
      0,
      least * span,
      Math.min(least * span, Math.max(0, LONGEST_REPAIR - this.#repairSoFar)),
    );
    this.#repairSoFar += least * span;
  }

  change(before: MachineStatus, after: MachineStatus): void {
    const event = transitionBetween(before, after)?.event;
    const first = event ? FIRST_CHART[event] : null;
    if (first === null) return;
    this.#score(first, 1, 0);
    this.#score(first + 1, 1, 0, 0, first === 2 && this.#repairSoFar > LONGEST_REPAIR ? 0 : 1);
    this.#repairSoFar = 0;
    this.revision++;
  }

  /** The alarm message for a chart that is raised. */
  describe(index: number, unit: TimeUnit): string {
    const { name, speeds, wear, moreFailures } = this.machine;
    const kinds = failureNamesOf(this.machine);
    const { seen, expected } = this.charts[index]!;
    // `stretch` is the observed mean time between events, over the plant file's. The count is corrected by one: a
    // chart for a higher rate starts on an event, and a chart for a lower rate ends just short of one. With no
    // event seen, the estimate is a lower bound.
    const stretch = expected / Math.max(seen + (FACTORS[index]! > 1 ? -1 : 1), 1);
    const fitting = (key: string, values: [name: string, now: number][]): string =>
      `${key} of ${seen === 0 ? 'over' : 'about'} ${listOf(
        values.map(
          ([own, now]) =>
            `${formatNumber(now * stretch, 2)} ${unit}${values.length > 1 ? ` for ${own}` : ''} (now ${formatNumber(now, 3)})`,
        ),
      )} would fit`;
    if (index >= 2) {
      const values = failureKindsOf(this.machine).flatMap((kind) =>
        repairsOf(this.machine, kind).map(
          ({ name: own, rate }, _, { length }): [string, number] => [
            moreFailures ? `${kinds[kind]!}${length > 1 ? ` with ${own}` : ''}` : own,
            1 / rate,
          ],
        ),
      );
      return `repairs of ${name} take ${stretch > 1 ? 'longer' : 'less long'} than the plant file says. Going by the last ${countOf(seen, 'repair')}, ${fitting('an mttr', values)}`;
    }
    const lives = failureKindsOf(this.machine)
      .flatMap((kind) =>
        speeds.map((speed): [string, number] => [
          moreFailures
            ? `${kinds[kind]!}${speeds.length > 1 ? ` at ${speed.name}` : ''}`
            : speed.name,
          1 / failureRateAt(this.machine, speed.upTo, 1, kind),
        ]),
      )
      .filter(([, life]) => life < Infinity);
    const fix =
      wear && !moreFailures
        ? fitting('a wear scale', [['', wear.scale]])
        : lives.length > 0 && expected > 0
          ? fitting('an mtbf', lives)
          : 'it is not expected to fail at all';
    return `${name} fails ${stretch < 1 ? 'more' : 'less'} often than the plant file says: ${countOf(seen, 'failure')} where ${formatNumber(expected, 2)} were expected; ${fix}`;
  }

  #score(
    index: number,
    seen: number,
    expected: number,
    scoredTime = expected,
    scoredEvents = seen,
  ): void {
    const chart = this.charts[index]!;
    const [factor, weight] = [FACTORS[index]!, this.#weights[Math.floor(index / 2)]!];
    const score =
      chart.score +
      weight * (scoredEvents === 0 ? 0 : Math.log(factor)) -
      weight * (factor - 1) * scoredTime;
    chart.score = Math.min(Math.max(score, 0), SCORES.ceiling);
    chart.seen = score > 0 ? chart.seen + seen : 0;
    chart.expected = score > 0 ? chart.expected + expected : 0;
    chart.isRaised = chart.score >= (chart.isRaised ? SCORES.clear : SCORES.raise);
  }
}
