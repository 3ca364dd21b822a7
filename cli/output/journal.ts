// What `history` and `replay` print.
import type { Setpoint } from '../../model/contracts/messages.js';
import type { Command } from '../../model/plant/command.js';
import { csvOf, type Cell } from '../../model/support/csv.js';
import {
  countOf,
  formatNumber,
  formatPercent,
  formatRate,
  listOf,
} from '../../model/support/format.js';
import type { TimeUnit } from '../../model/support/time.js';
import type { Entry } from '../../runtime/journal/entries.js';
import { describeEntry, whoIn } from '../../runtime/journal/entry-words.js';
import type { InputsRecord } from '../../runtime/journal/inputs-json.js';
import type { Replay, ReplayedChange } from '../../runtime/journal/replay.js';
import { textTable } from './text-table.js';

const LINES_PER_CHUNK = 1000;

const timeOf = (ts: number): string => new Date(ts).toISOString();

export function* linesOf(entries: Iterable<Entry>, asJson: boolean): Generator<string> {
  let lines: string[] = [];
  for (const entry of entries) {
    const { ts, plant, kind, data } = entry;
    const line = asJson
      ? JSON.stringify({ ts, plant, kind, ...data })
      : `${timeOf(ts)}  ${plant}  ${kind.padEnd(9)}  ${describeEntry(entry)}`;
    if (lines.push(`${line}\n`) < LINES_PER_CHUNK) continue;
    yield lines.join('');
    lines = [];
  }
  yield lines.join('');
}

/** Telemetry gives a row for each stock's level, so that a spreadsheet can plot it. Other entries give one row. */
function valuesOf({ kind, data }: Entry): [subject: Cell, value: Cell][] {
  if (kind === 'telemetry') return Object.entries((data as InputsRecord).stocks);
  const { machine, id, setpoint, rate, state, event } = data as Record<string, Cell | undefined> & {
    setpoint?: Setpoint;
  };
  const value = { decision: setpoint?.rate, override: event === 'set' ? rate : null, state }[
    kind as string
  ];
  return [[machine ?? id ?? null, value === undefined ? (event ?? null) : value]];
}

export function entriesAsCsv(entries: Iterable<Entry>): Iterable<string> {
  function* rows(): Generator<Cell[]> {
    for (const entry of entries) {
      const { ts, plant, kind } = entry;
      for (const value of valuesOf(entry))
        yield [timeOf(ts), plant, kind, ...value, whoIn(entry), describeEntry(entry)];
    }
  }
  return csvOf(['time', 'plant', 'kind', 'subject', 'value', 'who', 'words'], rows());
}

export function changesAsCsv(changes: ReplayedChange[]): Iterable<string> {
  const keys = ['rate', 'maintenance', 'repair'] as const;
  const cellsOf = (command: Command | null): Cell[] => keys.map((key) => command?.[key] ?? null);
  // Only a plant with a crew gets its columns, and they come last.
  const hasCrew = changes.some(({ recorded, replayed }) => recorded?.serve ?? replayed?.serve);
  return csvOf(
    [
      'time',
      'machine',
      ...['recorded', 'replayed'].flatMap((side) => keys.map((key) => `${side}_${key}`)),
      'reason',
      ...(hasCrew ? ['recorded_serve', 'replayed_serve'] : []),
    ],
    changes.map(({ ts, machine, recorded, replayed, reason }) => [
      timeOf(ts),
      machine,
      ...cellsOf(recorded),
      ...cellsOf(replayed),
      reason,
      ...(hasCrew ? [recorded, replayed].map((command) => command?.serve?.join(' ') ?? null) : []),
    ]),
  );
}

export function replayInWords(
  result: Replay,
  differences: ReplayedChange[],
  unit: TimeUnit,
): string {
  const machines = Object.entries(result.machines);
  const total = (key: 'recorded' | 'reproduced'): number =>
    machines.reduce((sum, [, own]) => sum + own[key], 0);
  const told = (command: Command | null): string =>
    command
      ? `${formatRate(command.rate, unit)}${command.maintenance ? ', maintain' : ''}${command.repair ? `, ${command.repair} repair` : ''}${command.serve?.length ? `, crew at ${listOf(command.serve)}` : ''}`
      : 'nothing';
  const table = textTable(
    ['machine', 'changes', 'in replay', 'mean rate', 'in replay', 'differs for'],
    machines.map(([name, { recorded, replayed, mean_rate, differs }]) => [
      name,
      ...[recorded, replayed].map((count) => formatNumber(count)),
      ...[mean_rate.recorded, mean_rate.replayed].map((rate) => formatRate(rate, unit)),
      formatPercent(differs),
    ]),
    1,
  );
  return [
    `${result.plant} from ${timeOf(result.from)} to ${timeOf(result.to)}, under ${result.same_policy ? 'the policy that was in force' : 'another policy'}:`,
    '',
    ...table,
    '',
    result.identical
      ? `Every decision is reproduced: ${formatNumber(total('recorded'))} in all.`
      : `${formatNumber(total('reproduced'))} of ${countOf(total('recorded'), 'decision')} would have been the same. The first differences:`,
    ...differences.map(
      ({ ts, machine, recorded, replayed, reason }) =>
        `  ${timeOf(ts)}  ${machine}: ${told(replayed)} in place of ${told(recorded)}${reason ? ` (${reason})` : ''}`,
    ),
    ...(result.skipped > 0
      ? [
          `${countOf(result.skipped, 'decision')} from before the journal's oldest checkpoint cannot be replayed.`,
        ]
      : []),
    ...(result.identical
      ? []
      : [
          'The levels are the recorded ones, which other commands would have changed; `simulate` compares costs.',
        ]),
  ].join('\n');
}
