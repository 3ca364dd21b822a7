// Reads a log's rows as stops. An unreadable row is an error or, with `skipBadRows`, is left out
// and reported.
import { HedgelineError } from '../../model/support/errors.js';
import { countOf, listOf, quote } from '../../model/support/format.js';
import type { TimeUnit } from '../../model/support/time.js';
import { layoutOf, type ColumnOptions, type Layout, type Role } from './columns.js';
import { dateOrderOf, decimalMarkOf } from './conventions.js';
import {
  durationIn,
  folded,
  kindIn,
  numberIn,
  STOP_KINDS,
  unitIn,
  type DecimalMark,
  type StopKind,
} from './spellings.js';
import { tablesIn, type Row } from './table.js';
import { DAY_MS, timestampIn, type DateOrder, type ParsedTimestamp } from './timestamps.js';

export interface ReadingOptions extends ColumnOptions, Partial<Record<StopKind, string[]>> {
  dayFirst?: boolean;
  monthFirst?: boolean;
  decimal?: DecimalMark;
  /** The unit of durations that are bare numbers. By default, the unit that their heading names. */
  durationUnit?: TimeUnit;
  skipBadRows?: boolean;
}

export interface Timestamp {
  /** The date and time as written, in milliseconds since 1970 as if they were UTC. */
  wallMs: number;
  /** How far the written time is ahead of UTC; null if it has no zone. */
  offsetMs: number | null;
}

export interface Stop {
  line: number;
  machine: string;
  /** Null if the row's kind cell is empty. */
  kind: StopKind | null;
  start: Timestamp;
  /** Null if the stop has not ended. */
  end: Timestamp | null;
  speed: number | string | null;
}

export interface StopLog {
  stops: Stop[];
  order: DateOrder;
  /** The time base of the speeds, if their heading names one. */
  speedUnit: TimeUnit | null;
  notes: string[];
}

const MOST_SHOWN = 10;
const MAX_CELL = 200;
const NO_END = /^(|-+|\?|open|ongoing|offen|null|none|n\/?a)$/i;
const TOTAL = /^(grand )?(totals?|sum|summe|gesamt)\b/i;

class RowFault extends Error {}

class RowReader {
  readonly order: DateOrder;
  readonly #mark: DecimalMark;
  readonly #kinds: Map<string, StopKind>;

  constructor(
    private readonly layout: Layout,
    rows: Row[],
    file: string,
    private readonly options: ReadingOptions,
  ) {
    const { start, end, duration, speed } = layout.columns;
    this.order = options.dayFirst
      ? 'day'
      : options.monthFirst
        ? 'month'
        : dateOrderOf(rows, [...start, ...end], file);
    this.#mark =
      options.decimal ??
      decimalMarkOf(
        rows,
        [...(end.length > 0 ? [] : duration), ...speed],
        file,
        layout.table.delimiter,
      );
    this.#kinds = new Map(
      STOP_KINDS.flatMap((kind) =>
        (options[kind] ?? []).map((word) => [folded(word), kind] as const),
      ),
    );
  }

  read(row: Row): Stop {
    const { headings, columns } = this.layout;
    if (row.cells.slice(headings.length).some(Boolean))
      throw new RowFault(
        'it has more cells than the header; put a value that holds the delimiter in quotes',
      );
    const start = this.#timestamp(row, 'start', null) ?? this.#refuse(row, 'start', 'is empty');
    const machine = this.#cell(row, 'machine');
    if (machine === '' && columns.machine.length > 0) this.#refuse(row, 'machine', 'is empty');
    return {
      line: row.line,
      machine,
      kind: this.#kind(row),
      start,
      end: this.#end(row, start),
      speed: this.#speed(row),
    };
  }

  #cell({ cells }: Row, role: Role): string {
    return this.layout.columns[role]
      .map((column) => cells[column] ?? '')
      .join(' ')
      .trim()
      .slice(0, MAX_CELL);
  }

  #refuse(row: Row, role: Role, why: string): never {
    const { columns, headings } = this.layout;
    const cell = this.#cell(row, role);
    throw new RowFault(
      `${cell ? quote(cell) : 'the cell'} under ${listOf(columns[role].map((column) => quote(headings[column]!)))} ${why}`,
    );
  }

  /**
   * The row's start or end; null if blank. A time with no date is its first occurrence from `after`
   * on.
   */
  #timestamp(row: Row, role: 'start' | 'end', after: Timestamp | null): Timestamp | null {
    const cells = this.layout.columns[role]
      .map((column) => (row.cells[column] ?? '').slice(0, MAX_CELL))
      .filter((cell) => !NO_END.test(cell));
    if (cells.length === 0) return null;
    const parts = cells.map(
      (cell) =>
        timestampIn(cell, this.order) ??
        this.#refuse(row, role, 'is not a date and time, such as 2026-01-05 08:30'),
    );
    const distinct = (key: keyof ParsedTimestamp): number[] => [
      ...new Set(parts.flatMap((part) => part[key] ?? [])),
    ];
    // A workbook's date cell carries a time of midnight, which yields to the other column's time.
    const [days, times] = [
      distinct('dayMs'),
      distinct('timeMs').filter((ms, _, all) => ms > 0 || all.length === 1),
    ];
    if (days.length > 1 || times.length > 1)
      this.#refuse(row, role, `is two moments; say which column is meant with --${role}`);
    if (times.length === 0) this.#refuse(row, role, 'has no time of day');
    const offsetMs = distinct('offsetMs')[0] ?? null;
    if (days.length > 0) return { wallMs: days[0]! + times[0]!, offsetMs };
    if (!after)
      this.#refuse(row, role, 'has no date; name both columns, as in --start "Date+Time"');
    const sameDayMs = after.wallMs - (after.wallMs % DAY_MS) + times[0]!;
    return {
      wallMs: sameDayMs + (sameDayMs < after.wallMs ? DAY_MS : 0),
      offsetMs: offsetMs ?? after.offsetMs,
    };
  }

  #end(row: Row, start: Timestamp): Timestamp | null {
    const end = this.#timestamp(row, 'end', start);
    const instantOf = ({ wallMs, offsetMs }: Timestamp): number =>
      wallMs - (end!.offsetMs === null || start.offsetMs === null ? 0 : offsetMs!);
    if (end && instantOf(end) < instantOf(start)) this.#refuse(row, 'end', 'is before the start');
    const cell = this.#cell(row, 'duration');
    if (end || NO_END.test(cell)) return end;
    const heading = this.layout.headings[this.layout.columns.duration[0]!]!;
    const seconds = durationIn(
      cell,
      this.options.durationUnit ?? unitIn(heading),
      this.#mark,
      /(^|[^:])\bmm?:ss/i.test(heading),
    );
    if (seconds === 'no unit')
      this.#refuse(row, 'duration', 'has no unit; give one with --duration-unit');
    if (seconds === null || seconds > 1e9)
      this.#refuse(row, 'duration', 'is not a duration, such as 90 min or 1:30');
    return { ...start, wallMs: start.wallMs + Math.round(1000 * seconds) };
  }

  #kind(row: Row): StopKind | null {
    const cell = this.#cell(row, 'kind');
    if (cell === '') return this.layout.columns.kind.length > 0 ? null : 'failure';
    const why =
      'is no known kind of stop; list it under --failure, --maintenance or --planned, or say --kind none';
    return this.#kinds.get(folded(cell)) ?? kindIn(cell) ?? this.#refuse(row, 'kind', why);
  }

  #speed(row: Row): Stop['speed'] {
    const cell = this.#cell(row, 'speed');
    if (NO_END.test(cell)) return null;
    const digits = /^(\d[\d.,' ]*(?:e[+-]?\d+)?)\s*(?:\/ ?\w+)?$/i.exec(cell)?.[1];
    return (
      (digits === undefined ? null : numberIn(digits.trim(), this.#mark)) ??
      folded(cell).replace(/\.$/, '')
    );
  }
}

/** Names that differ only in letter case are one machine, under the spelling that most rows have. */
function unifyNames(stops: Stop[]): void {
  const counts = new Map<string, number>();
  for (const { machine } of stops) counts.set(machine, (counts.get(machine) ?? 0) + 1);
  const spellings = [...counts].sort((a, b) => a[1] - b[1] || (a[0] < b[0] ? -1 : 1));
  const chosen = new Map(spellings.map(([name]) => [name.toLowerCase(), name]));
  for (const stop of stops) stop.machine = chosen.get(stop.machine.toLowerCase()) || 'machine';
}

export async function readStopLog(
  bytes: Uint8Array,
  file: string,
  options: ReadingOptions,
): Promise<StopLog> {
  const layout = layoutOf(await tablesIn(bytes, file), file, options);
  const all = layout.table.rows();
  const header = all.find(({ line }) => line === layout.line)?.cells.join();
  const filled = all.filter(
    ({ line, cells }) => line > layout.line && cells.some(Boolean) && cells.join() !== header,
  );
  const isTotal = ({ cells }: Row): boolean =>
    cells.some((cell) => TOTAL.test(cell)) &&
    layout.columns.start.every((column) => !/\d/.test(cells[column] ?? ''));
  const rows = filled.filter((row) => !isTotal(row));
  const reader = new RowReader(layout, rows, file, options);
  const [stops, faults]: [Stop[], string[]] = [[], []];
  for (const row of rows) {
    try {
      stops.push(reader.read(row));
    } catch (error) {
      if (!(error instanceof RowFault)) throw error;
      faults.push(`${file}:${row.line}: ${error.message}`);
      if (faults.length > MOST_SHOWN && !options.skipBadRows) break;
    }
  }
  const shown = faults.slice(0, MOST_SHOWN);
  if (faults.length > 0 && (!options.skipBadRows || stops.length === 0)) {
    const more = faults.length > MOST_SHOWN ? 'There are more. ' : '';
    throw new HedgelineError(
      [
        ...shown,
        ...(stops.length > 0 ? [`${more}--skip-bad-rows leaves such rows out.`] : []),
      ].join('\n'),
    );
  }
  if (stops.length === 0)
    throw new HedgelineError(`${file} has a header on line ${layout.line}, and no stop under it`);
  unifyNames(stops);
  const speedColumn = layout.columns.speed[0] ?? -1;
  const speedUnit =
    unitIn(layout.headings[speedColumn] ?? '') ??
    unitIn(
      /^\d.*\/(.*)/.exec(
        rows.find(({ cells }) => cells[speedColumn])?.cells[speedColumn] ?? '',
      )?.[1] ?? '',
    );
  const notes = [
    ...filled
      .filter(isTotal)
      .slice(0, MOST_SHOWN)
      .map(({ line }) => `line ${line} is a total, not a stop`),
    ...(faults.length > 0
      ? [
          `${countOf(faults.length, 'row')} could not be read and ${faults.length === 1 ? 'is' : 'are'} left out`,
          ...shown,
        ]
      : []),
  ];
  return { stops, order: reader.order, speedUnit, notes };
}
