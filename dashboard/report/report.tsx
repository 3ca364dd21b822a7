// The report: one self-contained HTML page for a manager, with no scripts and no network requests.
import type { JSX } from 'preact';
import { render } from 'preact-render-to-string';
import { isWeekly } from '../../model/plant/week.js';
import {
  capitalised,
  countOf,
  describeEstimate,
  describeSpan,
  formatNumber,
  formatPercent,
  listOf,
} from '../../model/support/format.js';
import { toMilliseconds } from '../../model/support/time.js';
import { describeChance, FanPlot } from '../plots/fan-plot.js';
import { PolicyPlots } from '../plots/policy-plots.js';
import { WeekPlot } from '../plots/week-plot.js';
import { Assumptions } from './assumptions.js';
import { CostBars, SensitivityLines } from './charts.js';
import type { ComparedPolicy, ReportContent, Sensitivity } from './content.js';
import { Table } from './table.js';

/** The page's width in pixels, which fits both A4 and Letter paper. */
const WIDTH = 680;

const STYLE = `
  body { max-width: ${WIDTH}px; margin: 0 auto; padding: 32px 20px; background: var(--panel); }
  h1 { font-size: 26px; margin: 0 0 4px; }
  h2 { font-size: 19px; margin: 32px 0 8px; break-after: avoid; }
  h3 { font-size: 15px; margin: 20px 0 4px; break-after: avoid; }
  .lead { font-size: 18px; margin: 12px 0; }
  .whole, table, figure { break-inside: avoid; }
  table { margin: 12px 0; }
  th:not(:first-child), td { text-align: right; }
  tbody th { font-weight: normal; }
  @page { margin: 15mm; }
  @media print { body { padding: 0; background: none; font-size: 13px; } }`;

function Verdict({
  first,
  other: { name, cost, saving },
}: {
  first: string;
  other: ComparedPolicy;
}): JSX.Element {
  const { mean, halfWidth } = saving!;
  const amount = describeEstimate({ mean: Math.abs(mean), halfWidth });
  if (Math.abs(mean) <= halfWidth)
    return (
      <p class="lead">
        No difference shows between {first} and {name}.
      </p>
    );
  const share = formatPercent(Math.abs(mean) / cost.mean);
  return (
    <p class="lead">
      Against {name}, {first} <strong>{mean > 0 ? `saves ${share}` : `costs ${share} more`}</strong>{' '}
      ({amount}).
    </p>
  );
}

/** Under a fill rate a backlog costs nothing, so a policy that breaks the promise looks cheap. */
function Miss({ policy: { name, missedStocks } }: { policy: ComparedPolicy }): JSX.Element | null {
  if (missedStocks.length === 0) return null;
  return (
    <p class="lead">
      But {name} <strong>misses the fill rate</strong> of {listOf(missedStocks)}, so its cost is no
      fair comparison.
    </p>
  );
}

function Costs(content: ReportContent): JSX.Element {
  const { plant, policies, criterion, prediction, impliedCosts, runs, warnings } = content;
  const row = (label: string, cellOf: (own: ComparedPolicy) => string): string[] => [
    label,
    ...policies.map(cellOf),
  ];
  const parts = Object.keys(policies[0]!.split).filter((part) =>
    policies.some(({ split }) => split[part]! > 0),
  );
  return (
    <section>
      <h2>What it costs</h2>
      {policies.length > 1 && <CostBars policies={policies} width={WIDTH} />}
      <Table
        head={['Measure', ...policies.map(({ name }) => capitalised(name))]}
        rows={[
          row('Cost', ({ cost }) => describeEstimate(cost)),
          ...parts.map((part) =>
            row(`… of which ${part.replace('_', ' ')}`, ({ split }) => formatNumber(split[part]!)),
          ),
          row('Demand met from stock at once', ({ fillRate }) => formatPercent(fillRate)),
          row('Mean items in stock', ({ meanStock }) => formatNumber(meanStock, 3)),
        ]}
      />
      <p class="note">
        The table gives the cost {plant.currency !== undefined && 'in '}
        {criterion}. Its figures come from {countOf(runs, 'simulated run')}
        {policies.length > 1 && ', in which every policy meets the same failures'}; ± is the 95%
        interval.
        {prediction && ` ${prediction}`} {warnings.map((warning) => `${capitalised(warning)}. `)}
      </p>
      {impliedCosts.map((sentence) => (
        <p>{sentence}</p>
      ))}
    </section>
  );
}

function Rules({ modes, modeCount }: ReportContent): JSX.Element {
  const leftOut = modes.find(({ left_out }) => left_out)?.left_out;
  return (
    <section>
      <h2>The rules</h2>
      {modes.map((view) => (
        <div class="whole">
          <h3>{capitalised(view.title)}</h3>
          <ul>
            {view.clauses.map((clause) => (
              <li>{clause}</li>
            ))}
          </ul>
          <PolicyPlots view={view} width={WIDTH} />
          {view.week?.charts.map((chart) => (
            <WeekPlot chart={chart} width={WIDTH} />
          ))}
        </div>
      ))}
      {leftOut && <p class="note">{leftOut}</p>}
      {modes.length < modeCount && (
        <p class="note">
          These rules are for {modes.length} of the plant's {formatNumber(modeCount)} combinations
          of states: the one in which it starts{modes.length > 1 && ', and the main ones near it'}.
          The dashboard shows every combination.
        </p>
      )}
    </section>
  );
}

function Outlook({ plant, forecast }: ReportContent): JSX.Element {
  const span = describeSpan(toMilliseconds(forecast.times.at(-1)!, plant.timeUnit));
  return (
    <section>
      <h2>
        The first {span}
        {isWeekly(plant) && ', from Monday 00:00'}
      </h2>
      {plant.stocks.map(({ name, backlogCost }) => (
        <div class="whole">
          {backlogCost !== null && (
            <p>
              From the plant's initial state, the chance of a backlog of {name} at some moment is{' '}
              {describeChance(forecast.stocks[name]!.backlog_chance)}.
            </p>
          )}
          <FanPlot
            forecast={forecast}
            stock={name}
            hasBacklog={backlogCost !== null}
            width={WIDTH}
            height={220}
          />
        </div>
      ))}
    </section>
  );
}

function SensitivityTo({ sensitivity }: { sensitivity: Sensitivity }): JSX.Element {
  const { name, present, values, costs, mode, thresholds, notes } = sensitivity;
  const cell = (value: number | null | undefined): string =>
    value === null || value === undefined ? '–' : formatNumber(value, 3);
  return (
    <div class="whole">
      <h3>
        {name}, which is now {present}
      </h3>
      <div class="plots">
        <SensitivityLines
          sensitivity={sensitivity}
          title="cost"
          lines={[{ label: '', values: costs }]}
          width={0.41 * WIDTH}
        />
        <SensitivityLines
          sensitivity={sensitivity}
          title={`thresholds, ${mode}`}
          lines={thresholds}
          width={0.56 * WIDTH}
        />
      </div>
      <Table
        head={[name, 'Cost', ...thresholds.map(({ label }) => label)]}
        rows={values.map((value, index) => [
          value,
          cell(costs[index]),
          ...thresholds.map((own) => cell(own.values[index])),
        ])}
      />
      {notes.map((note) => (
        <p class="note">{note}</p>
      ))}
    </div>
  );
}

/** `theme` is the style sheet that the dashboard's plots use. */
export function renderReport(content: ReportContent, theme: string): string {
  const { plant, policies, criterion, sensitivities, checksum } = content;
  const [first, ...others] = policies as [ComparedPolicy, ...ComparedPolicy[]];
  const page = (
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <meta
          http-equiv="Content-Security-Policy"
          content="default-src 'none'; style-src 'unsafe-inline'"
        />
        <title>{`${plant.name}: production policy`}</title>
        <style dangerouslySetInnerHTML={{ __html: theme + STYLE }} />
      </head>
      <body>
        <main>
          <h1>The production policy for {plant.name}</h1>
          <p class="lead">
            {capitalised(first.name)} costs <strong>{describeEstimate(first.cost)}</strong>{' '}
            {criterion}, and meets {formatPercent(first.fillRate)} of the demand from stock at once.
          </p>
          {others.map((other) => (
            <Verdict first={first.name} other={other} />
          ))}
          {policies.map((policy) => (
            <Miss policy={policy} />
          ))}
          {plant.rules.length === 0 && (
            <p class="note">The plant file has no rule to compare it with.</p>
          )}
          <Costs {...content} />
          <Rules {...content} />
          <Outlook {...content} />
          {sensitivities.length > 0 && (
            <section>
              <h2>If the numbers are otherwise</h2>
              {sensitivities.map((sensitivity) => (
                <SensitivityTo sensitivity={sensitivity} />
              ))}
            </section>
          )}
          <Assumptions plant={plant} />
          <p class="note">Made by Hedgeline, from the policy {checksum.slice(0, 19)}.</p>
        </main>
      </body>
    </html>
  );
  return `<!doctype html>\n${render(page)}\n`;
}
