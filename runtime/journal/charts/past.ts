// Reads what a chart needs of one plant's past. The order in which entries were written is taken from their ids,
// and never from time stamps, as a clock may have been wrong.
import type { MachineStatus } from '../../../model/plant/automaton.js';
import { SUMMARY_PERIOD_MS } from '../../core/recorder.js';
import type { InputsRecord } from '../inputs-json.js';
import type { JournalReader } from '../reader.js';
import { stretchesOf, type Stretch } from './readings.js';
import { stateChangesOf } from './state-changes.js';

export interface Range {
  from: number;
  to: number;
  points: number;
}

export interface PlantParts {
  name: string;
  stocks: { name: string }[];
  machines: { name: string }[];
}

/** The plant at one point of a chart. `inputs` is null where the controller was not running. */
export interface PastSample {
  ts: number;
  inputs: InputsRecord | null;
  /** By stock: its lowest and highest level in the bucket that ends here; empty if there is none. */
  ranges: (number | null)[][];
}

export interface Past {
  /** In order of time. Only the first may be from before the range. */
  samples: PastSample[];
  /** Each machine's changes of state. */
  changes: [ts: number, state: MachineStatus | null][][];
  /** The checksum of the policy in force from each time on. */
  inForce: [ts: number, checksum: string][];
  /** The policies of `inForce` that the journal still has, as JSON by checksum. */
  policies: Record<string, string>;
}

type Stamped = [id: number, ts: number, ...rest: unknown[]];
type Run = [id: number, event: string, policy: string];

/** Over a longer span than this, the summaries alone give enough points. */
const DETAIL_SPAN_MS = 12 * 3_600_000;
/** A running controller leaves a summary within this time. */
const SILENCE_MS = 2 * SUMMARY_PERIOD_MS;

const bucketMsOf = ({ from, to, points }: Range): number => (to - from) / points;

/** The chart's bucket for a time. All times before the range share bucket -1. */
const bucketOf = (range: Range, ts: number): number =>
  Math.max(-1, Math.floor((ts - range.from) / bucketMsOf(range)));

/** Sorts rows by time. Where a wrong clock made two runs of rows cover the same time, keeps the run written later. */
function latestWriting<Row extends Stamped>(rows: Row[]): Row[] {
  const kept: Row[] = [];
  for (const row of rows.toSorted((a, b) => a[1] - b[1] || a[0] - b[0])) {
    const [id, ts] = kept.at(-1) ?? [0, 0];
    if (row[0] >= id || row[1] - ts > SILENCE_MS) kept.push(row);
  }
  return kept;
}

/** The last entry of each bucket, with each stock's extremes in it. */
function samplesOf(
  reader: JournalReader,
  table: 'steps' | 'events',
  { stocks }: PlantParts,
  range: Range,
  stretches: Stretch[],
): PastSample[] {
  const buckets = new Map<number, { id: number; ranges: PastSample['ranges'] }>();
  for (const [id, ts, stock, low, high] of latestWriting(stretches)) {
    const bucket = bucketOf(range, ts);
    const { ranges } = buckets.get(bucket) ?? { ranges: stocks.map(() => []) };
    buckets.set(bucket, { id, ranges });
    const index = stocks.findIndex(({ name }) => name === stock);
    if (index < 0 || low === null || high === null || bucket < 0) continue;
    ranges[index] = [
      Math.min(low, ranges[index]![0] ?? low),
      Math.max(high, ranges[index]![1] ?? high),
    ];
  }
  const found = [...buckets.values()];
  return reader
    .rows<[number, number, string]>(
      `SELECT key, ts, data->'${table === 'steps' ? '$' : '$.inputs'}' FROM json_each(?) CROSS JOIN ${table} ON ${table}.id = value`,
      JSON.stringify(found.map(({ id }) => id)),
    )
    .map(([index, ts, inputs]) => ({
      ts,
      inputs: JSON.parse(inputs) as InputsRecord,
      ranges: found[index]!.ranges,
    }));
}

function summariesOf(reader: JournalReader, plant: PlantParts, range: Range): PastSample[] {
  const stretches = reader.rows<Stretch>(
    `SELECT events.id, ts, ifnull(key, ''), value->>0, value->>1 FROM events LEFT JOIN json_each(data, '$.ranges')
     WHERE plant = ? AND kind = 'summary' AND ts BETWEEN ? AND ?`,
    ...[plant.name, range.from - SILENCE_MS, range.to],
  );
  return samplesOf(reader, 'events', plant, range, stretches);
}

function detailsOf(
  reader: JournalReader,
  plant: PlantParts,
  range: Range,
  since: number,
): PastSample[] {
  const stretches = [
    { start: since, end: range.from, bucketMs: SILENCE_MS },
    {
      start: Math.max(since, range.from),
      end: Math.floor(range.to) + 1,
      bucketMs: bucketMsOf(range),
    },
  ].flatMap((span) => (span.start < span.end ? stretchesOf(reader, plant.name, span) : []));
  return samplesOf(reader, 'steps', plant, range, stretches);
}

/** When the controller was last heard of before each of its starts. A controller that is killed records no stop. */
function endsOfRuns(
  reader: JournalReader,
  plant: string,
  range: Range,
  marks: Stamped[],
  runs: Run[],
): number[] {
  const starts = runs.filter(([, event]) => event === 'started');
  const written = [...marks, ...starts.map(([id]): Stamped => [id, NaN])].sort(
    (a, b) => a[0] - b[0],
  );
  const startIds = new Set(starts.map(([id]) => id));
  const stamps = new Map(marks.map(([id, ts]) => [id, ts]));
  // Each end costs a search, so a controller that restarts over and over gets at most one end in each bucket.
  const lastMarks = new Map<number, [marked: number, restarted: number]>();
  written.forEach(([id], index) => {
    const [marked, next = id] = [stamps.get(id), written[index + 1]?.[0]];
    if (marked !== undefined && marked <= range.to && next !== id && startIds.has(next))
      lastMarks.set(bucketOf(range, marked), [marked, stamps.get(next) ?? Infinity]);
  });
  return [...lastMarks.values()].map(([marked, restarted]) => {
    const end = Math.min(marked + SUMMARY_PERIOD_MS, restarted < marked ? Infinity : restarted);
    const heard = stretchesOf(reader, plant, { start: marked, end, bucketMs: SILENCE_MS });
    return Math.max(marked, ...heard.map(([, ts]) => ts)) + 0.5;
  });
}

function policiesOf(
  reader: JournalReader,
  marks: Stamped[],
  runs: Run[],
): Pick<Past, 'inForce' | 'policies'> {
  const inForce: Past['inForce'] = [];
  let [run, own]: [number, string | undefined] = [-1, undefined];
  for (const [id, ts] of marks) {
    while ((runs[run + 1]?.[0] ?? Infinity) <= id) run++;
    while ((runs[run]?.[0] ?? 0) > id) run--;
    // If the start of the run has been pruned, a summary names the policy too.
    const checksum =
      runs[run]?.[2] ??
      (own ??= reader.rows<[string]>(
        "SELECT data->>'policy' FROM events WHERE id = ?",
        id,
      )[0]?.[0]);
    if (checksum && checksum !== inForce.at(-1)?.[1]) inForce.push([ts, checksum]);
  }
  const policies = reader.rows<[string, string]>(
    'SELECT checksum, data FROM policies WHERE checksum IN (SELECT value FROM json_each(?))',
    JSON.stringify(inForce.map(([, checksum]) => checksum)),
  );
  return { inForce, policies: Object.fromEntries(policies) };
}

export function pastOf(reader: JournalReader, plant: PlantParts, range: Range): Past {
  const { from, to } = range;
  const summaries = summariesOf(reader, plant, range);
  const detailFromMs =
    to - from <= DETAIL_SPAN_MS
      ? from - SILENCE_MS
      : Math.max(summaries.at(-1)?.ts ?? 0, to - DETAIL_SPAN_MS);
  const details = detailsOf(reader, plant, range, detailFromMs);
  const firstDetailMs = details[0]?.ts ?? Infinity;
  // The entries that show a controller to have been running.
  const marks = latestWriting(
    reader.rows<Stamped>(
      "SELECT id, ts FROM events WHERE plant = ? AND kind IN ('run', 'summary') AND ts BETWEEN ? AND ?",
      ...[plant.name, from - 2 * SILENCE_MS, to + SILENCE_MS],
    ),
  );
  const runs = reader.rows<Run>(
    "SELECT id, data->>'event', data->>'policy' FROM events WHERE plant = ? AND kind = 'run' ORDER BY +id",
    plant.name,
  );
  const all = [
    // Where there is detail, a summary's extremes would be drawn at the wrong time.
    ...summaries.map((sample) => (sample.ts > firstDetailMs ? { ...sample, ranges: [] } : sample)),
    ...details,
    ...endsOfRuns(reader, plant.name, range, marks, runs)
      .filter((ts) => ts <= to)
      .map((ts) => ({ ts, inputs: null, ranges: [] })),
  ].sort((a, b) => a.ts - b.ts);
  const samples = all.slice(
    Math.max(
      0,
      all.findLastIndex(({ ts }) => ts <= from),
    ),
  );
  const spans = [
    { start: Math.min(from, samples[0]?.ts ?? from), end: from, bucketMs: SILENCE_MS },
    { start: from, end: Math.floor(to) + 1, bucketMs: bucketMsOf(range) },
  ];
  const changes = plant.machines.map(({ name: machine }) =>
    latestWriting(spans.flatMap((span) => stateChangesOf(reader, plant.name, machine, span))).map(
      ([, ts, state]): Past['changes'][number][number] => [ts, state],
    ),
  );
  return { samples, changes, ...policiesOf(reader, marks, runs) };
}
