// The measured cost, fill rate and availability, beside the twin's long-run predictions.
import type { JSX } from 'preact';
import type { Outlook } from '../../../model/contracts/views.js';
import { describeSpan, formatNumber, formatPercent } from '../../../model/support/format.js';
import { sum } from '../../../model/support/numbers.js';
import { toMilliseconds } from '../../../model/support/time.js';
import { plantPath, useFetched } from '../api.js';
import { timeOf, type ViewProps } from '../parts.js';

const meanOf = (values: number[]): number => sum(values) / values.length;

const COST_PARTS = [
  ['items', 'item_cost_rate'],
  ['starts', 'start_cost_rate'],
  ['lost sales', 'lost_sale_cost_rate'],
] as const;

interface TileProps {
  title: string;
  format: (value: number) => string;
  actual: number | null | undefined;
  predicted: number | undefined;
  notes?: string[];
}

function Tile({ title, format, actual, predicted, notes = [] }: TileProps): JSX.Element {
  return (
    <div class="panel">
      <dt class="note">{title}</dt>
      <dd>
        <span class="figure">{typeof actual === 'number' ? format(actual) : '–'}</span>{' '}
        {predicted !== undefined && <span class="note">against {format(predicted)} predicted</span>}
      </dd>
      {notes.map((note) => (
        <dd key={note} class="note">
          {note}
        </dd>
      ))}
    </div>
  );
}

export function Totals({ plant, feed }: ViewProps): JSX.Element {
  const { totals, machines, stocks, currency, time_unit: unit } = plant;
  const { answer, error } = useFetched<Outlook>(plantPath(plant.name, 'outlook'), [
    plant.policy,
    feed.epoch,
  ]);
  const money = (cost: number): string =>
    `${formatNumber(cost, 3)}${currency ? ` ${currency}` : ''}/${unit}`;
  const parts = COST_PARTS.flatMap(([title, key]) => {
    const [actual, predicted] = [totals?.[key], answer?.[key]];
    if (actual === undefined) return [];
    return `of which ${title} ${money(actual)}${predicted === undefined ? '' : `, against ${money(predicted)}`}`;
  });
  // A machine that has not yet been open has no availability.
  const measured = machines.flatMap(({ availability }) => availability ?? []);
  const losses = stocks.flatMap(({ name, lost_sales: lost }) =>
    totals && lost !== undefined
      ? `lost sales of ${name}: ${lost > 0 ? `about ${formatNumber(lost, 2)}` : 'none'}`
      : [],
  );
  return (
    <section class="stack tight" aria-label="Totals">
      <dl class="tiles">
        <Tile
          title="Running cost"
          format={money}
          actual={totals?.cost_rate}
          predicted={answer?.cost_rate.mean}
          notes={parts}
        />
        <Tile
          title="Fill rate"
          format={formatPercent}
          actual={totals?.fill_rate}
          predicted={answer?.fill_rate}
          notes={losses}
        />
        <Tile
          title="Availability"
          format={formatPercent}
          actual={measured.length > 0 ? meanOf(measured) : null}
          predicted={answer && meanOf(Object.values(answer.availability))}
        />
      </dl>
      <p class="note">
        {totals &&
          `Over ${describeSpan(toMilliseconds(totals.time, unit))} of known state, since ${timeOf(totals.since, feed.ts)}. `}
        {error
          ? `There is no prediction: ${error}.`
          : answer
            ? `The prediction is for the long run: a few failures${plant.clock ? ', or a part of the week,' : ''} say little.`
            : 'The twin is working out a prediction.'}
      </p>
    </section>
  );
}
