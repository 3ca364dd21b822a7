// A plant's past from its journal, thinned out to what a chart can show.
import { HedgelineError } from '../../model/errors.js';
import { levelsOf, thresholdsIn } from '../../model/in-force.js';
import type { MachineStatus } from '../../model/modes.js';
import type { Strategy } from '../../model/strategy.js';
import type { Audit, History, HistoryPoint, LaneSpan } from '../../model/views.js';
import { plantStateOf } from '../core/inputs.js';
import { SUMMARY_PERIOD_MS } from '../core/recorder.js';
import { describeEntry, whoIn } from '../journal/entry-words.js';
import type { EventKind } from '../journal/kinds.js';
import { inputsOf, type InputsRecord } from '../journal/inputs-json.js';
import type { JournalReader } from '../journal/reader.js';

export interface Range {
  from: number;
  to: number;
  points: number;
}

/** With no inputs, the controller was not running. */
interface Moment {
  ts: number;
  inputs: InputsRecord | null;
  /** By stock. */
  ranges: (number | null)[][];
}

/** Over a longer span than this, the summaries alone give enough points. */
const DETAIL_SPAN_MS = 12 * 3_600_000;

/** The last row of each bucket, with each stock's extremes in it. All that is before the range is one bucket. */
function momentsFrom(
  reader: JournalReader,
  { plant }: Strategy,
  source: 'steps' | 'events',
  { from, to, points }: Range,
  startMs: number,
): Moment[] {
  const [kind, inputsPath, low, high] =
    source === 'steps'
      ? ['telemetry', '$', '$.stocks."NAME"', '$.stocks."NAME"']
      : ['summary', '$.inputs', '$.ranges."NAME"[0]', '$.ranges."NAME"[1]'];
  const paths = plant.stocks.flatMap(({ name }) =>
    [low, high].map((path) => path.replace('NAME', name)),
  );
  const rows = reader.rows<[number, string, string]>(
    `SELECT ts, data->?, ranges FROM (
       SELECT max(id) AS id, json_array(${plant.stocks.map(() => 'json_array(min(data->>?), max(data->>?))').join()}) AS ranges
       FROM ${source} WHERE plant = ? AND kind = ? AND ts BETWEEN ? AND ?
       GROUP BY max(-1, CAST((ts - ?) / ? + 1 AS INTEGER) - 1)
     ) JOIN ${source} USING (id)`,
    ...[inputsPath, ...paths, plant.name, kind, startMs, to, from, (to - from) / points],
  );
  return rows.map(([ts, inputs, ranges]) => ({
    ts,
    inputs: JSON.parse(inputs) as InputsRecord,
    ranges: ts < from ? [] : (JSON.parse(ranges) as Moment['ranges']),
  }));
}

/** When the controller was last heard of before each of its starts. One that is killed leaves no word. */
function endsOfRuns(reader: JournalReader, plant: string, { from, to }: Range): number[] {
  const starts = reader.rows<[number]>(
    `SELECT ts FROM events WHERE plant = ? AND kind = 'run' AND ts >= ? AND data->>'event' = 'started' ORDER BY ts`,
    plant,
    from,
  );
  const relevant = starts.flat().filter((_, index, all) => (all[index - 1] ?? -Infinity) <= to);
  return relevant.flatMap((start) => {
    const [[marked]] = reader.rows<[number | null]>(
      `SELECT max(ts) FROM events WHERE plant = ? AND kind IN ('run', 'summary') AND ts < ?`,
      plant,
      start,
    ) as [[number | null]];
    if (marked === null) return [];
    const [last] = reader.rows<[number]>(
      'SELECT ts FROM steps WHERE ts >= ? AND ts < ? AND plant = ? ORDER BY ts DESC LIMIT 1',
      ...[marked, Math.min(start, marked + SUMMARY_PERIOD_MS), plant],
    );
    return (last?.[0] ?? marked) + 0.5;
  });
}

/** The policy that was in force at a time, as far as the journal still knows. */
function policyFinder(reader: JournalReader, present: Strategy): (ts: number) => Strategy | null {
  const { name } = present.plant;
  const runs = reader.rows<[number, string]>(
    `SELECT ts, data->>'policy' FROM events WHERE plant = ? AND kind = 'run' UNION ALL
     SELECT * FROM (SELECT ts, data->>'policy' FROM events WHERE plant = ? AND kind = 'summary' ORDER BY ts LIMIT 1) ORDER BY 1`,
    name,
    name,
  );
  const loaded = new Map<string, Strategy | null>();
  return (ts) => {
    const checksum = (runs.findLast(([since]) => since <= ts) ?? runs[0])?.[1];
    if (checksum === undefined) return present;
    if (!loaded.has(checksum)) {
      const [row] = reader.rows<[string]>('SELECT data FROM policies WHERE checksum = ?', checksum);
      loaded.set(checksum, row ? (JSON.parse(row[0]) as Strategy) : null);
    }
    return loaded.get(checksum)!;
  };
}

function thresholdsAt(
  strategy: Strategy | null,
  inputs: InputsRecord | null,
): Map<string, number[]> {
  try {
    const state =
      strategy && inputs && plantStateOf(strategy.plant, inputsOf(strategy.plant, inputs));
    if (!state) return new Map();
    return new Map(
      thresholdsIn(strategy, state).map((own, stock) => [
        strategy.plant.stocks[stock]!.name,
        levelsOf(own),
      ]),
    );
  } catch (error) {
    // The plant had other stocks or machines then.
    if (error instanceof HedgelineError) return new Map();
    throw error;
  }
}

/** Each bucket shows the stop that took most of it, and what share of it the machine was not up. */
function thinned(spans: LaneSpan[], { from, to, points }: Range): LaneSpan[] {
  if (spans.length <= points) return spans;
  const width = (to - from) / points;
  const buckets = Array.from({ length: points }, () => new Map<MachineStatus | null, number>());
  spans.forEach(({ ts, state }, index) => {
    const [start, end] = [ts, spans[index + 1]?.ts ?? to].map(
      (at) => (Math.max(at, from) - from) / width,
    ) as [number, number];
    for (let bucket = Math.floor(start); bucket < Math.min(end, points); bucket++) {
      const share = Math.min(end, bucket + 1) - Math.max(start, bucket);
      buckets[bucket]!.set(state, (buckets[bucket]!.get(state) ?? 0) + share);
    }
  });
  return buckets.map((shares, bucket) => {
    const [[state] = ['up' as const]] = [...shares]
      .filter(([own]) => own !== 'up')
      .sort((a, b) => b[1] - a[1]);
    const share = state === 'up' ? 1 : 1 - (shares.get('up') ?? 0);
    return { ts: from + bucket * width, state: shares.size > 0 ? state : null, share };
  });
}

function laneOf(
  reader: JournalReader,
  plant: string,
  machine: string,
  range: Range,
  moments: Moment[],
): LaneSpan[] {
  const before = moments.findLast(({ ts }) => ts <= range.from);
  const changes = reader.rows<[number, MachineStatus | null]>(
    `SELECT ts, data->>'state' FROM events WHERE plant = ? AND kind = 'state' AND ts BETWEEN ? AND ? AND data->>'machine' = ? ORDER BY ts, id`,
    ...[plant, before?.ts ?? range.from, range.to, machine],
  );
  const all: typeof changes = [
    [before?.ts ?? range.from, before?.inputs?.machines[machine] ?? null],
    ...changes,
    ...moments.filter(({ inputs }) => !inputs).map(({ ts }): [number, null] => [ts, null]),
  ];
  return thinned(
    all.sort((a, b) => a[0] - b[0]).map(([ts, state]) => ({ ts, state, share: 1 })),
    range,
  );
}

export function historyOf(reader: JournalReader, strategy: Strategy, range: Range): History {
  const { from, to } = range;
  const { name: plant, stocks, machines } = strategy.plant;
  const lookBackMs = from - 2 * SUMMARY_PERIOD_MS;
  const summaries = momentsFrom(reader, strategy, 'events', range, lookBackMs);
  const detailFromMs =
    to - from <= DETAIL_SPAN_MS
      ? lookBackMs
      : Math.max(summaries.at(-1)?.ts ?? 0, to - DETAIL_SPAN_MS);
  const details = momentsFrom(reader, strategy, 'steps', range, detailFromMs);
  const firstDetailMs = Math.min(...details.map(({ ts }) => ts));
  const moments = [
    // Where there is detail, a summary's extremes would be drawn at the wrong time.
    ...summaries.map((moment) => (moment.ts > firstDetailMs ? { ...moment, ranges: [] } : moment)),
    ...details,
    ...endsOfRuns(reader, plant, range)
      .filter((ts) => ts <= to)
      .map((ts) => ({ ts, inputs: null, ranges: [] })),
  ].sort((a, b) => a.ts - b.ts);
  const shown = moments.slice(
    Math.max(
      0,
      moments.findLastIndex(({ ts }) => ts <= from),
    ),
  );
  const policyAt = policyFinder(reader, strategy);
  const thresholds = shown.map(({ ts, inputs }) => thresholdsAt(policyAt(ts), inputs));
  return {
    from,
    to,
    stocks: stocks.map(({ name }, stock) => ({
      name,
      points: shown.flatMap(({ ts, inputs, ranges }, index): HistoryPoint[] => {
        const [low = null, high = null] = ranges[stock] ?? [];
        const level = inputs?.stocks[name];
        const last = {
          ts,
          level: typeof level === 'number' ? level : null,
          thresholds: thresholds[index]!.get(name) ?? [],
        };
        if (low === null || high === null) return [last];
        const spread: Pick<HistoryPoint, 'range'> = low < high ? { range: [low, high] } : {};
        // A bucket that ends unknown still shows the readings that it had.
        return last.level === null
          ? [{ ...last, level: (low + high) / 2, ...spread }, last]
          : [{ ...last, ...spread }];
      }),
    })),
    machines: machines.map(({ name }) => ({
      name,
      spans: laneOf(reader, plant, name, range, shown),
    })),
  };
}

/** Newest first. */
export function auditOf(
  reader: JournalReader,
  plant: string,
  { before, limit }: { before?: number; limit: number },
): Audit {
  const rows = reader.rows<[number, number, string, EventKind, string]>(
    `SELECT * FROM events INDEXED BY events_by_plant
     WHERE plant = ? AND kind IN ('override', 'alarm', 'run') AND id < ? ORDER BY id DESC LIMIT ?`,
    ...[plant, before ?? Number.MAX_SAFE_INTEGER, limit + 1],
  );
  const entries = rows.slice(0, limit).map((row) => {
    const entry = reader.entryOf(row);
    return {
      id: row[0],
      ts: entry.ts,
      kind: entry.kind,
      who: whoIn(entry),
      words: describeEntry(entry),
    };
  });
  return { entries, more: rows.length > limit };
}
