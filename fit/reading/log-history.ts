// Builds each machine's spells from a log's stops. Every row merged or left out is reported.
import { HedgelineError } from '../../model/support/errors.js';
import { countOf, describeSpan, formatPercent, quote } from '../../model/support/format.js';
import { largest, sum } from '../../model/support/numbers.js';
import { toMilliseconds, type TimeUnit } from '../../model/support/time.js';
import type { MachineHistory, Spell } from '../spells.js';
import { openTimeOf, suspectClosing, type CalendarOptions } from './calendar.js';
import type { StopKind } from './spellings.js';
import type { Stop, StopLog, Timestamp } from './stop-log.js';
import { timestampIn } from './timestamps.js';

export interface HistoryOptions extends CalendarOptions {
  /** The dates between which the log is complete. By default, those of its first and last stop. */
  from?: string;
  to?: string;
  /** A failure shorter than this is a micro-stop, and counts as up time. Default one minute. */
  microMs?: number;
}

/** A stop, with `from` and `to` measured in the plant's open time. */
interface Span {
  line: number;
  kind: StopKind;
  from: number;
  /** Null if the stop has no end, or ends after the period being fitted. */
  to: number | null;
  speed: string | undefined;
}

export const DEFAULT_MICRO_MS = 60_000;
const MOST_SPEEDS = 6;
const SPEED_BANDS = 3;

/** Collects the line numbers of rows that were treated specially, grouped by the treatment. */
class Remarks {
  readonly #lines = new Map<string, number[]>();

  add(what: string, line: number): void {
    if (!this.#lines.get(what)?.push(line)) this.#lines.set(what, [line]);
  }

  get notes(): string[] {
    return [...this.#lines].sort().map(([what, lines]) => {
      const first = lines
        .sort((a, b) => a - b)
        .slice(0, 5)
        .join(', ');
      return `${countOf(lines.length, 'row')} ${what} (line${lines.length > 1 ? 's' : ''} ${first}${lines.length > 5 ? ', …' : ''})`;
    });
  }
}

/**
 * Names a stop's speed. Many distinct numbers are grouped into a few bands, each named by its top.
 */
function speedNamer(stops: Stop[]): (speed: Stop['speed']) => string | undefined {
  const numbers = stops
    .flatMap(({ speed }) => (typeof speed === 'number' ? speed : []))
    .sort((a, b) => a - b);
  const distinct = [...new Set(numbers)];
  const bandTop = (_: unknown, band: number): number =>
    numbers[Math.ceil(((band + 1) * numbers.length) / SPEED_BANDS) - 1]!;
  const tops =
    distinct.length <= MOST_SPEEDS ? distinct : Array.from({ length: SPEED_BANDS }, bandTop);
  return (speed) =>
    typeof speed === 'number' ? String(tops.find((top) => top >= speed)) : (speed ?? undefined);
}

/**
 * Groups the rows that make one stop: those that overlap, and those of one kind that touch, as when
 * the end of a shift has split a stop.
 */
function groupsOf(spans: Span[], remarks: Remarks): Span[][] {
  const groups: Span[][] = [];
  let reach = -Infinity;
  for (const span of spans) {
    const last = groups.at(-1)?.at(-1);
    if (last && last.from === span.from && last.to === span.to && last.kind === span.kind) {
      remarks.add('repeating another, counted once', span.line);
    } else if (
      last &&
      (span.from < reach ||
        span.from === last.from ||
        (span.from === reach && span.kind === last.kind))
    ) {
      remarks.add('overlapping or continuing another, merged with it', span.line);
      groups.at(-1)!.push(span);
    } else {
      groups.push([span]);
    }
    reach = Math.max(reach, span.to ?? span.from);
  }
  return groups;
}

/** The length of the spans' union. A span with no end lasts until `openUntil`. */
function coverOf(spans: Span[], openUntil: number): number {
  let [total, reach] = [0, -Infinity];
  for (const { from, to } of spans) {
    total += Math.max(0, (to ?? openUntil) - Math.max(from, reach));
    reach = Math.max(reach, to ?? openUntil);
  }
  return total;
}

function spellsOf(
  groups: Span[][],
  [begin, end]: [number, number],
  microMs: number,
  remarks: Remarks,
): { spells: Spell[]; lostMs: number } {
  const spells: Spell[] = [];
  let [upFrom, lostMs] = [begin, 0];
  // A row's speed is that of the up time before the stop. A row with none takes the next one given.
  const speeds = groups.map((group) => group.find(({ speed }) => speed !== undefined)?.speed);
  for (let index = speeds.length - 2; index >= 0; index--) speeds[index] ??= speeds[index + 1];
  const lastSpeed = speeds.findLast(Boolean);
  groups.forEach((group, index) => {
    const [{ from, line }] = group as [Span];
    const open = group.find(({ to }) => to === null);
    const isLast = index === groups.length - 1;
    const [failures, upkeep] = [
      group.filter(({ kind }) => kind === 'failure'),
      group.filter(({ kind }) => kind !== 'planned'),
    ];
    const openUntil = isLast ? end : -Infinity;
    const repairMs = coverOf(failures, openUntil);
    spells.push({ state: 'up', ms: from - upFrom, speed: speeds[index] ?? lastSpeed });
    upFrom = open
      ? (groups[index + 1]?.[0]!.from ?? end)
      : largest(
          group.map(({ to }) => to!),
          from,
        );

    if (failures.length > 0 && !open && repairMs < microMs) {
      remarks.add(
        `under ${describeSpan(microMs)} long, taken for micro-stops and not for failures`,
        line,
      );
      spells.at(-1)!.ms += repairMs;
      lostMs += repairMs;
    } else if (failures.length > 0) {
      spells.push({ state: 'failure', ms: repairMs, isCensored: open !== undefined });
    }
    if (upkeep.length > failures.length)
      spells.push({
        state: 'maintenance',
        ms: coverOf(upkeep, openUntil) - repairMs,
        isCensored: open !== undefined,
      });
    if (upkeep.length === 0) remarks.add('of planned stops, counted as neither up nor down', line);
    if (open && isLast) remarks.add('still open, counted up to the end of the log', open.line);
    if (open && !isLast)
      remarks.add('with no end, so that the time up to the next stop is left out', open.line);
  });
  return {
    spells: [...spells, { state: 'up', ms: Math.max(0, end - upFrom), speed: lastSpeed }],
    lostMs,
  };
}

function boundOf(
  text: string | undefined,
  flag: string,
  { order, stops }: StopLog,
): Timestamp | null {
  if (text === undefined) return null;
  const { dayMs = null, timeMs, offsetMs } = timestampIn(text, order) ?? {};
  if (dayMs === null)
    throw new HedgelineError(`${flag} ${quote(text)} is not a date, such as 2026-01-05 08:30`);
  return { wallMs: dayMs + (timeMs ?? 0), offsetMs: offsetMs ?? stops[0]!.start.offsetMs };
}

export function historiesOf(
  log: StopLog,
  options: HistoryOptions,
  timeUnit: TimeUnit,
): { machines: MachineHistory[]; notes: string[] } {
  const { stops, speedUnit } = log;
  const { microMs = DEFAULT_MICRO_MS } = options;
  const timestamps = stops.flatMap(({ start, end }) => (end ? [start, end] : [start]));
  const [from, to] = [boundOf(options.from, '--from', log), boundOf(options.to, '--to', log)];
  const walls = [...timestamps, from, to].flatMap((timestamp) => timestamp?.wallMs ?? []);
  const openTime = openTimeOf(options, [
    -largest(
      walls.map((ms) => -ms),
      -Infinity,
    ),
    largest(walls),
  ]);
  const zoned = timestamps.filter(({ offsetMs }) => offsetMs !== null).length;
  // Times stay local if there are opening hours, which are local, or if some times have no zone.
  const msOf = ({ wallMs, offsetMs }: Timestamp): number =>
    openTime || zoned < timestamps.length ? wallMs : wallMs - (offsetMs ?? 0);
  const timeOf = (timestamp: Timestamp): number => openTime?.(msOf(timestamp)) ?? msOf(timestamp);
  const times = timestamps.map(timeOf);
  const window: [number, number] = [
    from
      ? timeOf(from)
      : -largest(
          times.map((ms) => -ms),
          -Infinity,
        ),
    to ? timeOf(to) : largest(times),
  ];
  if (window[1] < window[0])
    throw new HedgelineError('no part of the log lies between --from and --to');

  const byMachine = new Map<string, Stop[]>();
  for (const stop of stops)
    if (!byMachine.get(stop.machine)?.push(stop)) byMachine.set(stop.machine, [stop]);
  const machines = [...byMachine]
    .sort(([a], [b]) => (a.toLowerCase() < b.toLowerCase() ? -1 : 1))
    .map(([name, own]): MachineHistory => {
      const [remarks, nameOf] = [new Remarks(), speedNamer(own)];
      const spans = own.flatMap(({ line, kind, start, end, speed }): Span[] => {
        const span = {
          line,
          kind: kind ?? 'failure',
          from: timeOf(start),
          to: end && Math.max(timeOf(start), timeOf(end)),
          speed: nameOf(speed),
        };
        const isClosed =
          openTime &&
          span.to === span.from &&
          openTime(msOf(start) + 1) === span.from &&
          kind !== 'maintenance';
        const isOutside = span.from < window[0] || span.from > window[1];
        if (kind === null) remarks.add('with no kind, taken for failures', line);
        if (isClosed || isOutside)
          remarks.add(
            isOutside
              ? 'starting outside --from and --to, left out'
              : 'wholly in closed hours, left out',
            line,
          );
        return isClosed || isOutside
          ? []
          : [{ ...span, to: span.to !== null && span.to > window[1] ? null : span.to }];
      });
      spans.sort(
        (a, b) =>
          a.from - b.from ||
          (a.to ?? Infinity) - (b.to ?? Infinity) ||
          a.kind.localeCompare(b.kind) ||
          (a.speed ?? '').localeCompare(b.speed ?? ''),
      );
      const { spells, lostMs } = spellsOf(groupsOf(spans, remarks), window, microMs, remarks);
      const upMs = sum(spells.map(({ state, ms }) => (state === 'up' ? ms : 0)));
      const numbered = own.flatMap(({ speed }) =>
        typeof speed === 'number' ? nameOf(speed)! : [],
      );
      return {
        name,
        spells,
        rates: new Map(
          numbered.map((speed) => [
            speed,
            Number(speed) / toMilliseconds(1, speedUnit ?? timeUnit),
          ]),
        ),
        notes: [
          ...remarks.notes,
          ...(lostMs > 0.0005 * upMs
            ? [
                `micro-stops take ${formatPercent(lostMs / upMs)} of its up time: lower its rates by that`,
              ]
            : []),
        ],
      };
    });
  const closing = openTime
    ? null
    : suspectClosing(stops.flatMap(({ kind, start }) => (kind === 'failure' ? start.wallMs : [])));
  return {
    machines,
    notes: [
      ...log.notes,
      `the log covers ${describeSpan(window[1] - window[0])}${openTime ? ' of open time; closed hours are not counted' : ''}`,
      ...(closing ? [closing] : []),
      ...(zoned > 0 && zoned < timestamps.length
        ? ['only some of the times have a zone, so all are taken as they are written']
        : []),
    ],
  };
}
