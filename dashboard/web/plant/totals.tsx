// The measured cost, fill rate and availability, beside the twin's long-run predictions.
import type { JSX } from 'preact';
import type { Outlook } from '../../../model/contracts/views.js';
import { describeSpan, formatNumber, formatPercent } from '../../../model/support/format.js';
import { sum } from '../../../model/support/numbers.js';
import { toMilliseconds } from '../../../model/support/time.js';
import { plantPath, useFetched } from '../api.js';
import { timeOf, type ViewProps } from '../parts.js';

const meanOf = (values: number[]): number => sum(values) / values.length;

export function Totals({ plant, feed }: ViewProps): JSX.Element {
  const { totals, machines, time_unit: unit } = plant;
  const { answer, error } = useFetched<Outlook>(plantPath(plant.name, 'outlook'), [
    plant.policy,
    feed.epoch,
  ]);
  const tiles: [
    string,
    (value: number) => string,
    number | null | undefined,
    number | undefined,
  ][] = [
    [
      'Running cost',
      (cost) => `${formatNumber(cost, 3)}/${unit}`,
      totals?.cost_rate,
      answer?.cost_rate.mean,
    ],
    ['Fill rate', formatPercent, totals?.fill_rate, answer?.fill_rate],
    [
      'Availability',
      formatPercent,
      totals && meanOf(machines.map(({ availability }) => availability ?? 0)),
      answer && meanOf(Object.values(answer.availability)),
    ],
  ];
  return (
    <section class="stack tight" aria-label="Totals">
      <dl class="tiles">
        {tiles.map(([title, format, actual, predicted]) => (
          <div key={title} class="panel">
            <dt class="note">{title}</dt>
            <dd>
              <span class="figure">{typeof actual === 'number' ? format(actual) : '–'}</span>{' '}
              {predicted !== undefined && (
                <span class="note">against {format(predicted)} predicted</span>
              )}
            </dd>
          </div>
        ))}
      </dl>
      <p class="note">
        {totals &&
          `Over ${describeSpan(toMilliseconds(totals.time, unit))} of known state, since ${timeOf(totals.since, feed.ts)}. `}
        {error
          ? `There is no prediction: ${error}.`
          : answer
            ? 'The prediction is for the long run: a few failures say little.'
            : 'The twin is working out a prediction.'}
      </p>
    </section>
  );
}
