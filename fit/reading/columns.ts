// Finds a log's header, and which of its columns holds what.
import { HedgelineError } from '../../model/support/errors.js';
import { listOf, quote } from '../../model/support/format.js';
import { folded, unitIn } from './spellings.js';
import type { Row, Table } from './table.js';

/** A column is named by its heading, or by its number from 1. `start` and `end` take two, as "Date+Time". */
export interface ColumnOptions {
  start?: string;
  end?: string;
  duration?: string;
  machine?: string;
  kind?: string;
  speed?: string;
  sheet?: string;
}

export type Role = Exclude<keyof ColumnOptions, 'sheet'>;

export interface Layout {
  table: Table;
  /** The last line of the header. */
  line: number;
  headings: string[];
  /** By role: its columns. Two columns, such as a date and a time, are read as one value. */
  columns: Record<Role, number[]>;
}

const anyOf = (words: string): RegExp =>
  new RegExp(`(^| )(${words.replaceAll(' ', '|').replaceAll('_', ' ')})( |$)`);

const START = anyOf(
  'start\\w* begin\\w* began from von anfang debut inicio desde failed occurred stopped down_at down_since reported',
);
const END = anyOf(
  'end ended ending end(time|date|zeit|datum) ende to until bis fin finish\\w* hasta restored repaired resumed restart\\w* resolved closed completed up_at',
);
/** A "stop" heading is the end if the log has a start column, and otherwise the start. */
const STOP = anyOf('stop stop(time|date)');
const DATE_OR_TIME = anyOf(
  'date datum fecha day time zeit uhrzeit heure hora timestamp datetime when',
);
const ROLES: [Role, RegExp][] = [
  [
    'duration',
    anyOf(
      'duration dur \\w*dauer duree duracion downtime down_time length elapsed ttr repair_time time_to_repair time_lost lost_time',
    ),
  ],
  [
    'kind',
    anyOf('kind type typ art category kategorie class classification categorie tipo categoria'),
  ],
  ['speed', anyOf('speed rate geschwindigkeit vitesse velocidad')],
  [
    'machine',
    anyOf(
      'machine maschine maquina equipment equipement asset anlage station work_?cent(er|re) resource device',
    ),
  ],
];
/** Weaker matches, used only for a role that has no column yet. */
const FALLBACKS: [Role, RegExp][] = [
  ['duration', /^(minutes|mins?|hours|hrs|seconds|secs|minuten|stunden)$/],
  ['machine', /^(line|linie|cell|unit)( name| id| no)?$/],
];
/** Headings to ignore: they describe a machine or a person, not the stop. */
const IGNORED = anyOf(
  'by operator shift (machine|equipment|asset)_(type|class|category) (failure|labou?r|hourly|scrap)_rate',
);

function wordsOf(heading: string): string {
  return folded(heading.replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2'))
    .replace(/[^\p{L}\d]+/gu, ' ')
    .trim();
}

function guess(headings: string[]): Record<Role, number[]> {
  const columns: Record<Role, number[]> = {
    start: [],
    end: [],
    duration: [],
    machine: [],
    kind: [],
    speed: [],
  };
  const names = headings.map(wordsOf);
  const free = new Set([...names.keys()].filter((index) => !IGNORED.test(names[index]!)));
  const take = (pattern: RegExp): number[] =>
    [...free].filter((index) => pattern.test(names[index]!) && free.delete(index));
  for (const [role, pattern] of ROLES) columns[role] = take(pattern);
  [columns.start, columns.end] = [take(START), take(END)];
  const aside = anyOf('reason cause code id no number description comment');
  const stops = take(STOP).filter((index) => !aside.test(names[index]!));
  if (columns.start.length === 0) columns.start = stops;
  else if (columns.end.length === 0) columns.end = stops;
  const timestamps = take(DATE_OR_TIME);
  if (columns.start.length === 0 || (columns.start.length === 1 && timestamps.length === 1))
    columns.start.push(...timestamps);
  for (const [role, pattern] of FALLBACKS)
    if (columns[role].length === 0) columns[role] = take(pattern);
  // If several columns identify the machine, any will do. Choosing by heading keeps the choice
  // independent of the columns' order.
  columns.machine = columns.machine
    .sort((a, b) => names[a]!.length - names[b]!.length || (names[a]! < names[b]! ? -1 : 1))
    .slice(0, 1);
  return columns;
}

/**
 * The headings in row `index`, joined with any units in the row below and group names in the row
 * above.
 */
function headingsAt(head: Row[], index: number): { headings: string[]; line: number } {
  const [above, own, below] = [head[index - 1]?.cells ?? [], head[index]!, head[index + 1]];
  const isUnits =
    below?.cells.some((cell) => unitIn(cell) !== null) &&
    !below.cells.some((cell) => /\d/.test(cell));
  const repeats = (cell: string): boolean => own.cells.filter((other) => other === cell).length > 1;
  const headings = own.cells.map((cell, column) => {
    const group =
      cell !== '' && repeats(cell) ? (above.slice(0, column + 1).findLast(Boolean) ?? '') : '';
    return [group, cell, isUnits && below!.cells[column] ? `(${below!.cells[column]})` : '']
      .filter(Boolean)
      .join(' ');
  });
  return { headings, line: isUnits ? below!.line : own.line };
}

function named(headings: string[], wanted: string): number[] | null {
  const indexOf = (name: string): number => {
    const index = headings.findIndex((heading) => wordsOf(heading) === wordsOf(name));
    return index < 0 && /^\d+$/.test(name) && Number(name) <= headings.length
      ? Number(name) - 1
      : index;
  };
  const indexes = indexOf(wanted) >= 0 ? [indexOf(wanted)] : wanted.split('+').map(indexOf);
  return indexes.includes(-1) ? null : indexes;
}

function layoutAt(table: Table, index: number, options: ColumnOptions): Layout | null {
  const { headings, line } = headingsAt(table.head, index);
  const columns = guess(headings);
  for (const role of Object.keys(columns) as Role[]) {
    const wanted = options[role];
    if (wanted === undefined) continue;
    const indexes = wanted === 'none' ? [] : named(headings, wanted);
    if (!indexes) return null;
    for (const other of Object.keys(columns) as Role[])
      if (options[other] === undefined)
        columns[other] = columns[other].filter((column) => !indexes.includes(column));
    columns[role] = indexes;
  }
  if (options.duration !== undefined && options.end === undefined) columns.end = [];
  if (columns.end.length > 0 && columns.duration.length > 1) columns.duration = [];
  const isData = table.head[index]!.cells.some((cell) => /\d[-./:]\d+[-./:]\d/.test(cell));
  if (columns.start.length === 0 || columns.end.length + columns.duration.length === 0) return null;
  // With columns given by number, there need be no header at all.
  if (isData)
    return /^\d/.test(options.start ?? '')
      ? { table, line: line - 1, headings: headings.map((_, column) => `${column + 1}`), columns }
      : null;
  return { table, line, headings, columns };
}

function checked(layout: Layout, file: string): Layout {
  for (const [role, indexes] of Object.entries(layout.columns)) {
    if (indexes.length <= (role === 'start' || role === 'end' ? 2 : 1)) continue;
    const names = listOf(
      indexes.map((index) => quote(layout.headings[index]!)),
      'or',
    );
    throw new HedgelineError(
      `${file}:${layout.line}: the ${role} could be ${names}; say which with --${role}`,
    );
  }
  return layout;
}

export function layoutOf(tables: Table[], file: string, options: ColumnOptions): Layout {
  const sheets = tables.filter(
    ({ sheet }) => options.sheet === undefined || folded(sheet ?? '') === folded(options.sheet),
  );
  if (sheets.length === 0)
    throw new HedgelineError(`${file} has no sheet ${quote(options.sheet ?? '')}`);
  const roles = ({ columns }: Layout): number => Object.values(columns).flat().length;
  const best = (layouts: Layout[]): Layout[] =>
    layouts.sort((a, b) => roles(b) - roles(a)).slice(0, 1);
  const found = sheets.flatMap((table) =>
    best(table.head.flatMap((_, index) => layoutAt(table, index, options) ?? [])),
  );
  if (found.length > 1 && found[0]!.table.sheet !== null) {
    const names = listOf(found.map(({ table }) => quote(table.sheet!)));
    throw new HedgelineError(`${file} has stops on the sheets ${names}; say which with --sheet`);
  }
  if (found.length > 0) return checked(best(found)[0]!, file);

  const filled = ({ cells }: Row): string[] => cells.filter(Boolean);
  const [widest] = sheets
    .flatMap(({ head }) => head.slice(0, 10))
    .sort((a, b) => filled(b).length - filled(a).length);
  if (!widest || filled(widest).length === 0) throw new HedgelineError(`${file} is empty`);
  throw new HedgelineError(
    `${file}:${widest.line}: cannot tell which columns hold a stop's start, and its end or duration, among ${listOf(filled(widest).slice(0, 20).map(quote))}; name them with --start, and --end or --duration`,
  );
}
