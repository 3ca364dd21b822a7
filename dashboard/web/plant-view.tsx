import type { JSX } from 'preact';
import type { PlantSnapshot, Sample } from '../../model/snapshot.js';
import { capitalised, countOf, formatFixed, formatNumber } from '../../model/words.js';
import { Alert } from './alert.js';
import { MachineTable } from './machine-table.js';
import { StockChart } from './stock-chart.js';

interface Props {
  snapshot: PlantSnapshot;
  samples: Sample[];
  nowMs: number;
  isTwin: boolean;
}

/** A twin's days pass in seconds, so its chart shows only the last of them. */
const TWIN_WINDOW_MS = 90_000;
const LEAST_WINDOW_MS = 30_000;
/** Several stocks get lower charts, so that the machines stay in reach. */
const CHART_HEIGHT = 320;
const LEAST_CHART_HEIGHT = 130;

function describeLevel(level: number | null): string {
  if (level === null) return 'unknown';
  const size =
    Math.abs(level) < 1 ? formatFixed(Math.abs(level), 3) : formatNumber(Math.abs(level), 3);
  return level < 0 ? `${size} owed` : `${size} in stock`;
}

export function PlantView({ snapshot, samples, nowMs, isTwin }: Props): JSX.Element {
  const { waitingFor, warnings, stocks, rules, rejectedMessages } = snapshot;
  const knownForMs = Math.max(LEAST_WINDOW_MS, nowMs - (samples[0]?.ts ?? nowMs));
  const fromMs = nowMs - Math.min(knownForMs, isTwin ? TWIN_WINDOW_MS : Infinity);
  return (
    <>
      {waitingFor.length > 0 && (
        <Alert title="The plant's state is unknown, so the policy is not in control">
          <ul>
            {waitingFor.map((what) => (
              <li key={what}>Waiting for {what}</li>
            ))}
          </ul>
        </Alert>
      )}
      {warnings.map((warning) => (
        <Alert key={warning} title={capitalised(warning)} />
      ))}
      {stocks.map((stock, index) => (
        <section key={stock.name} class="stock">
          <h2>
            {stock.name}
            <span class={stock.level !== null && stock.level >= 0 ? 'level' : 'level attention'}>
              {describeLevel(stock.level)}
            </span>
            {stock.regime !== null && <span class="note">regime: {stock.regime}</span>}
          </h2>
          <StockChart
            stock={stock}
            stockIndex={index}
            samples={samples}
            fromMs={fromMs}
            toMs={nowMs}
            height={Math.max(LEAST_CHART_HEIGHT, CHART_HEIGHT - 100 * (stocks.length - 1))}
          />
        </section>
      ))}
      <section>
        <h2>Machines</h2>
        <MachineTable machines={snapshot.machines} timeUnit={snapshot.timeUnit} />
      </section>
      {rules && rules.clauses.length > 0 && (
        <section class="rules">
          <h2>
            {snapshot.rule === null ? 'Rules' : `Rule ${snapshot.rule}`} in force: {rules.title}
          </h2>
          <ul>
            {rules.clauses.map((clause) => (
              <li key={clause}>{clause}</li>
            ))}
          </ul>
        </section>
      )}
      {rejectedMessages > 0 && (
        <p class="note">
          {countOf(rejectedMessages, 'message')} rejected since the start; the log says why.
        </p>
      )}
    </>
  );
}
