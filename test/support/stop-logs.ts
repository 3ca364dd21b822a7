// Logs of stops, written by the twin.
import { parsePlant, ruleOf, trace } from '../../index.js';

const LOG_START_MS = Date.UTC(2026, 0, 5, 6);

export const stamp = (hours: number) =>
  new Date(LOG_START_MS + Math.round(hours * 3600) * 1000)
    .toISOString()
    .slice(0, 19)
    .replace('T', ' ');

/** A plant whose one machine, press, always runs. */
export const alwaysRunning = (machine: string, lines = 'run press { below: 1e12 }') =>
  parsePlant(`plant p { } stock parts { demand: 1/h, holding_cost: 1/h, backlog_cost: 9/h }
    machine press { makes: parts, ${machine} } rule on { ${lines} }`);

/** Each change of the press's state or setpoint, in hours. */
export function* eventsOf(plant, options) {
  const { header, rows } = trace([ruleOf(plant, 'on')], options);
  const [time, state, rate] = ['time', 'press_state', 'press_rate'].map((name) =>
    header.indexOf(name),
  );
  for (const row of rows) yield { hours: row[time], state: row[state], rate: row[rate] };
}

export function stopsOf(plant, options) {
  const stops = [];
  let before = { state: 'up', rate: 0 };
  for (const event of eventsOf(plant, options)) {
    if (event.state !== before.state && event.state === 'up') stops.at(-1).end = event.hours;
    else if (event.state !== before.state)
      stops.push({
        start: event.hours,
        kind: event.state === 'down' ? 'failure' : 'maintenance',
        speed: before.rate,
      });
    before = event;
  }
  return stops;
}

export const csvOfStops = (stops) =>
  [
    'start,end,kind,speed',
    ...stops.map(({ start, end, kind, speed }) =>
      [stamp(start), end ? stamp(end) : '', kind, speed].join(),
    ),
  ].join('\n');
