// Turns a controller's journal into machine histories for fitting.
import { openTimeOf, openTimeUnder, type OpenTime } from '../../fit/reading/calendar.js';
import { historiesFromEvents, type JournalEvent } from '../../fit/reading/journal-history.js';
import { DEFAULT_MICRO_MS, type HistoryOptions } from '../../fit/reading/log-history.js';
import type { MachineHistory } from '../../fit/spells.js';
import type { Setpoint } from '../../model/contracts/messages.js';
import type { MachineStatus } from '../../model/plant/automaton.js';
import type { Calendar, Plant } from '../../model/plant/plant.js';
import { plantAt, type Moment } from '../../model/plant/week.js';
import { restoreStrategy } from '../../model/policy/policy-file.js';
import { HedgelineError } from '../../model/support/errors.js';
import { listOf } from '../../model/support/format.js';
import { isRecord, parseJson } from '../../model/support/json.js';
import { toMilliseconds } from '../../model/support/time.js';
import { FIRST_MONDAY_MS } from '../../runtime/core/clock/dated-calendar.js';
import { TimeZone } from '../../runtime/core/clock/time-zone.js';
import { JOURNALLED_POLICY_VERSION, type Entry } from '../../runtime/journal/entries.js';
import { JournalReader } from '../../runtime/journal/reader.js';
import { asBlobs } from '../../runtime/journal/storage/database.js';
import { timestampOf } from '../support/timestamps.js';

const DAY_MS = toMilliseconds(1, 'day');

/** The moment of a decision, if its plant has calendars. */
function momentOf({ data }: Entry): Moment {
  const { time, holidays } = (data.inputs ?? {}) as { time?: number | null; holidays?: string[] };
  return { time: time ?? undefined, holidays };
}

function eventOf(plant: Plant, entry: Entry, wallMs: number): JournalEvent {
  const { kind, data } = entry;
  const machine = data.machine as string;
  if (kind === 'state')
    return {
      wallMs,
      type: 'state',
      machine,
      state: data.state as MachineStatus | null,
      failure: data.failure as string | undefined,
      isInferred: data.inferred === true,
    };
  if (kind === 'checkpoint') return { wallMs, type: 'speed', speed: data.speed as number };
  if (kind !== 'decision') return { wallMs, type: data.event === 'started' ? 'restart' : 'alive' };
  return {
    wallMs,
    type: 'rate',
    machine,
    rate: data.live === true ? ((data.setpoint as Setpoint | null)?.rate ?? null) : null,
    machineThen: plantAt(plant, momentOf(entry)).machines.find(({ name }) => name === machine),
  };
}

/** The time that the calendars had at an entry. `clock` is "twin" or a time zone. Only a decision tells a twin's time. */
function calendarTimeOf(
  plant: Plant,
  entry: Entry,
  ts: number,
  clock: string | undefined,
): number | undefined {
  if (clock !== 'twin') return TimeZone.named(clock ?? plant.timezone).localAt(ts);
  const { time } = momentOf(entry);
  return time === undefined || ts !== entry.ts
    ? undefined
    : FIRST_MONDAY_MS + toMilliseconds(time, plant.timeUnit);
}

function latestPlant(reader: JournalReader, wanted: string | undefined): Plant {
  const names = reader.plants();
  const name = wanted?.normalize() ?? (names.length === 1 ? names[0] : undefined);
  const [row] = reader.rows<[string, string]>(
    `SELECT ${asBlobs('checksum', 'policies.data')} FROM events JOIN policies ON checksum = events.data->>'policy'
     WHERE plant = ? AND kind IN ('run', 'summary') ORDER BY id DESC LIMIT 1`,
    name ?? '',
  );
  if (row) {
    const [checksum, content] = [row[0], parseJson(row[1])];
    const stored = {
      version: JOURNALLED_POLICY_VERSION,
      checksum,
      content: isRecord(content) ? content : {},
    };
    return restoreStrategy(stored, `the policy in ${reader.file}`).plant;
  }
  throw new HedgelineError(
    `${reader.file} holds ${names.length > 0 ? `${listOf(names.slice(0, 20))}; name one with --plant` : 'no plant'}`,
  );
}

export function historiesInJournal(
  path: string,
  options: HistoryOptions & { plant?: string },
): { plant: Plant; machines: MachineHistory[] } {
  const [from = -Infinity, to] = [options.from, options.to].map((text) => {
    const ms = text === undefined ? undefined : timestampOf(text);
    if (ms === null)
      throw new HedgelineError(
        '--from and --to take a date such as 2026-01-05T08:00, or how long ago, such as 8h',
      );
    return ms;
  });
  const reader = JournalReader.at(path);
  try {
    const plant = latestPlant(reader, options.plant);
    const [[first, last]] = reader.rows<[number, number]>(
      'SELECT min(ts) + 0, max(ts) + 0 FROM events',
    ) as [[number, number]];
    const openTime = openTimeOf(options, [first - DAY_MS, last + DAY_MS]);
    const hasCalendars = plant.machines.some(({ calendar }) => calendar);
    // Opening hours are in this computer's time zone.
    const localOf = (ts: number): number =>
      openTime ? ts - 60_000 * new Date(ts).getTimezoneOffset() : ts;
    function* events(): Generator<JournalEvent> {
      const kinds = ['state', 'run', 'summary', 'decision', 'checkpoint'] as const;
      // Entries before `from` add no time. The last of each kind only gives the state at `from`.
      const before = new Map<string, JournalEvent>();
      let clock: string | undefined;
      for (const entry of reader.entries({ plant: plant.name, kinds, to })) {
        const ts = Math.max(entry.ts, from);
        if (typeof entry.data.clock === 'string') clock = entry.data.clock;
        const event = eventOf(plant, entry, localOf(ts));
        if (hasCalendars) event.calendarMs = calendarTimeOf(plant, entry, ts, clock);
        if (entry.ts < from) {
          before.set(`${event.type} ${'machine' in event ? event.machine : ''}`, event);
          continue;
        }
        yield* [...before.values()].filter(({ type }) => type !== 'restart');
        before.clear();
        yield event;
      }
    }
    // A twin's weeks are counted from 1970.
    const under = (calendar: Calendar): OpenTime => openTimeUnder(calendar, [0, last + DAY_MS]);
    return {
      plant,
      machines: historiesFromEvents(
        plant,
        events(),
        { given: openTime, under },
        options.microMs ?? DEFAULT_MICRO_MS,
      ),
    };
  } finally {
    reader.close();
  }
}
