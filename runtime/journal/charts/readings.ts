// Finds one plant's telemetry over a span of time, through the slots that trend.ts keeps.
import type { JournalReader } from '../reader.js';
import { LEVELS, SLOT_WIDTHS } from './trend.js';

/** The last entry of a stretch of time, and a stock's extremes over the stretch. */
export type Stretch = [
  id: number,
  ts: number,
  stock: string,
  low: number | null,
  high: number | null,
];

/** From `start` to just before `end`. */
export interface Span {
  start: number;
  end: number;
  /** No stretch is longer. */
  bucketMs: number;
}

const [NARROWEST] = SLOT_WIDTHS;
const MOST_WITHOUT_SLOTS = 200_000;
const SLOTS =
  'WITH RECURSIVE slots(at) AS (SELECT ?1 UNION ALL SELECT at + 1 FROM slots WHERE at + 1 < ?2)';

/** Reads single telemetry entries, and groups them by bucket. `where` picks them, with `values` as ?1 and ?2. */
function gathered(
  reader: JournalReader,
  plant: string,
  { start, end, bucketMs }: Span,
  where: string,
  values: [number, number],
): Stretch[] {
  return reader.rows<Stretch>(
    `SELECT last, ts, key, low, high FROM (
       SELECT max(steps.id) AS last, key, min(value) AS low, max(value) AS high FROM steps, ${LEVELS}
       WHERE ${where} AND plant = ?3 AND kind = 'telemetry' AND +ts >= ?4 AND +ts < ?5
       GROUP BY CAST((ts - ?4) / ?6 AS INTEGER), key
     ) CROSS JOIN steps ON id = last`,
    ...[...values, plant, start, end, bucketMs],
  );
}

/** Covers a span with the widest slots that fit inside it, then narrower slots at its two ends, then single entries. */
function covering(reader: JournalReader, plant: string, span: Span, widths: number[]): Stretch[] {
  const [width, ...narrower] = widths;
  const { start, end } = span;
  if (start >= end) return [];
  if (width === undefined) {
    const listed = `steps.id IN (${SLOTS}
      SELECT entry.value FROM slots CROSS JOIN trend ON (width, slot, trend.plant) = (${NARROWEST}, at, ?3)
      CROSS JOIN json_each('[' || ids || ']') AS entry)`;
    const slots: [number, number] = [Math.floor(start / NARROWEST), Math.ceil(end / NARROWEST)];
    return gathered(reader, plant, span, listed, slots);
  }
  const [first, last] = [Math.ceil(start / width), Math.floor(end / width)];
  if (first >= last) return covering(reader, plant, span, narrower);
  return [
    ...covering(reader, plant, { ...span, end: first * width }, narrower),
    ...reader.rows<Stretch>(
      `${SLOTS} SELECT last, ts, stock, low, high
       FROM slots CROSS JOIN trend ON (width, slot, trend.plant) = (?3, at, ?4) CROSS JOIN steps ON id = last`,
      ...[first, last, width, plant],
    ),
    ...covering(reader, plant, { ...span, start: last * width }, narrower),
  ];
}

/** A plant's telemetry over a span. The cost grows with the number of buckets, not with what else the journal holds. */
export function stretchesOf(reader: JournalReader, plant: string, span: Span): Stretch[] {
  // Beyond this, counting slots would never end; no clock gets there.
  if (!(Math.abs(span.start) + Math.abs(span.end) < 2 ** 53)) return [];
  const byTime = (): Stretch[] =>
    gathered(reader, plant, span, 'ts >= ?1 AND ts < ?2', [span.start, span.end]);
  if (reader.version === 1) return byTime();
  const [[done, newest]] = reader.rows(
    'SELECT trend, ifnull((SELECT max(id) FROM steps), 0) FROM progress',
  ) as [[number, number]];
  // A migrated journal has no slots at first.
  if (newest - done > MOST_WITHOUT_SLOTS) return byTime();
  const widths = SLOT_WIDTHS.filter((width) => width <= span.bucketMs).reverse();
  return [
    ...covering(reader, plant, span, widths),
    ...gathered(reader, plant, span, 'steps.id > ?1 AND steps.id <= ?2', [done, newest]),
  ];
}
