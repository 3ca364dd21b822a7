// The Twin tab: a forecast from the live state, and the what-if panel.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { PlantSnapshot } from '../../model/contracts/snapshot.js';
import type { ForecastView } from '../../model/contracts/views.js';
import { listOf } from '../../model/support/format.js';
import { toMilliseconds } from '../../model/support/time.js';
import { describeChance, FanPlot } from '../plots/fan-plot.js';
import { plantPath, useFetched } from './api.js';
import { Fault, Sign, Sized, type ViewProps } from './parts.js';
import { WhatIfPanel } from './what-if-panel.js';

const HOURS = { 'shift (8 hours)': 8, day: 24, week: 168, month: 720 };
const REFRESH_MS = { plant: 30_000, demo: 3000 };

/** What the forecast takes for granted, where the plant leaves room for doubt. */
function Assumptions({
  plant: { machines, clock },
  forecast,
}: {
  plant: PlantSnapshot;
  forecast: ForecastView;
}): JSX.Element {
  const { time } = forecast.from;
  return (
    <>
      {clock && clock.holidays.length > 0 && (
        <p>
          <Sign of="warning">Holiday.</Sign> The forecast ignores it, and keeps to the usual hours
          of {clock.holidays.length > 1 ? 'calendars' : 'calendar'} {listOf(clock.holidays)}.
        </p>
      )}
      {typeof time === 'string' && (
        <p class="note">It starts on {time}, and follows the weekly hours without closed dates.</p>
      )}
      {machines.map(
        ({ name, failure }) =>
          failure?.inferred && (
            <p key={name} class="note">
              It takes the stop of {name} to be the kind that is inferred: {failure.kind}.
            </p>
          ),
      )}
    </>
  );
}

function ForecastPanel({ plant, feed }: ViewProps): JSX.Element {
  const [span, setSpan] = useState<keyof typeof HOURS>('shift (8 hours)');
  const horizon = toMilliseconds(HOURS[span], 'h') / toMilliseconds(1, plant.time_unit);
  const { answer, error } = useFetched<ForecastView>(
    plant.rules && `${plantPath(plant.name, 'forecast')}?horizon=${horizon}`,
    [plant.policy, plant.rules?.title, feed.epoch],
    feed.demo ? REFRESH_MS.demo : REFRESH_MS.plant,
  );
  const forecast =
    plant.rules && answer && Math.abs(answer.times.at(-1)! / horizon - 1) < 1e-9 ? answer : null;
  const height = plant.stocks.length > 2 ? 170 : 260;
  return (
    <section class="panel">
      <div class="row">
        <h2>Forecast from the live state</h2>
        <label class="row end">
          Over the next
          <select
            value={span}
            onChange={({ currentTarget }) => setSpan(currentTarget.value as typeof span)}
          >
            {Object.keys(HOURS).map((name) => (
              <option key={name}>{name}</option>
            ))}
          </select>
        </label>
      </div>
      {plant.rules ? (
        <Fault error={error} />
      ) : (
        <p>There is no forecast while the plant's state is unknown.</p>
      )}
      {plant.rules && !forecast && !error && <p class="note">Simulating…</p>}
      {forecast && <Assumptions plant={plant} forecast={forecast} />}
      {forecast &&
        plant.stocks
          .toSorted((a, b) => Number(b.has_backlog) - Number(a.has_backlog))
          .map(({ name, has_backlog: hasBacklog, lost_sales: lost }) => (
            <div key={name}>
              {(hasBacklog || lost !== undefined) && (
                <p>
                  Chance of {hasBacklog ? 'a backlog' : 'lost sales'} of {name} in the next {span}:{' '}
                  <span class="figure">
                    {describeChance(forecast.stocks[name]!.backlog_chance)}
                  </span>
                </p>
              )}
              <Sized>
                {(width) => (
                  <FanPlot
                    forecast={forecast}
                    stock={name}
                    hasBacklog={hasBacklog}
                    width={width}
                    height={height}
                  />
                )}
              </Sized>
            </div>
          ))}
    </section>
  );
}

export function TwinView(props: ViewProps): JSX.Element {
  return (
    <>
      <ForecastPanel {...props} />
      <WhatIfPanel key={props.plant.policy} {...props} />
    </>
  );
}
