// All that `check` finds in one file.
import { capacityOf, type Capacity } from '../../compiler/capacity/capacity.js';
import { feasibilityProblems, senseProblems } from '../../compiler/capacity/feasibility.js';
import { sizeProblems } from '../../compiler/limits.js';
import type { Diagnostic } from '../../dsl/diagnostics.js';
import { HedgelineError } from '../../model/support/errors.js';
import type { TimeUnit } from '../../model/support/time.js';
import { countOf, formatPercent, formatRate } from '../../model/support/format.js';
import type { Trial } from '../../runtime/wiring/trial.js';
import type { SetOption } from '../../cli/options/common.js';
import { checkPlantText, hasErrors, readPlantText } from '../plants/plant-file.js';
import { textTable } from '../../cli/output/text-table.js';

export interface CheckFlags extends SetOption {
  /** Each is TOPIC=PAYLOAD. */
  sample?: string[];
}

export interface FileReport {
  file: string;
  ok: boolean;
  /** Why the file could not be read at all. */
  error?: string;
  plant?: string;
  summary?: string;
  time_unit?: TimeUnit;
  capacity?: Capacity;
  diagnostics: Diagnostic[];
  /** What is valid, but too large to solve. */
  notes: string[];
  wiring?: Trial;
}

export async function checkFile(file: string, options: CheckFlags): Promise<FileReport> {
  try {
    const { plant, diagnostics, diagnose } = checkPlantText(
      await readPlantText(file),
      file,
      options,
    );
    if (!plant) return { file, ok: false, diagnostics, notes: [] };
    const all = [...diagnostics, ...feasibilityProblems(plant).map(diagnose)];
    const wiring =
      options.sample && (await (await import('./samples.js')).trySamples(plant, options.sample));
    return {
      file,
      ok: !hasErrors(all),
      plant: plant.name,
      summary: `${countOf(plant.stocks.length, 'stock')}, ${countOf(plant.machines.length, 'machine')}`,
      time_unit: plant.timeUnit,
      ...(senseProblems(plant).length === 0 ? { capacity: capacityOf(plant) } : {}),
      diagnostics: all,
      notes: sizeProblems(plant).map(({ message }) => message),
      wiring,
    };
  } catch (error) {
    if (!(error instanceof HedgelineError)) throw error;
    return { file, ok: false, error: error.message, diagnostics: [], notes: [] };
  }
}

function describeMargin(margin: number): string {
  return `${margin < 0 ? '' : '+'}${formatPercent(margin)}`;
}

function capacityLines({ speeds, supplies, blocking }: Capacity, timeUnit: TimeUnit): string[] {
  const rate = (value: number): string => formatRate(value, timeUnit, 4);
  const header = ['machine', 'speed', 'rate', 'available', 'good output'];
  const rows = speeds.map((own) => [
    own.machine,
    own.speed,
    rate(own.rate),
    formatPercent(own.availability),
    rate(own.output),
    ...own.supplies.flatMap(({ sustainable, margin }) => [
      rate(sustainable),
      describeMargin(margin),
    ]),
  ]);
  return [
    ...textTable(
      [...header, ...supplies.flatMap(({ stock }) => [`${stock} sustained`, 'margin'])],
      rows,
      2,
    ),
    ...supplies.map(
      ({ stock, demand, sustainable, margin }) =>
        `At the best speeds, ${stock} can be supplied at ${rate(sustainable)} against a demand of ${rate(demand)}: a margin of ${describeMargin(margin)}.`,
    ),
    ...(blocking === 'left out'
      ? [
          'Waiting on full and empty buffers lowers that; the plant is too large to work out how far.',
        ]
      : []),
  ];
}

/** For a file whose plant could be read. */
export function reportInWords({
  file,
  ok,
  summary,
  time_unit,
  capacity,
  notes,
}: FileReport): string {
  const lines = [
    ...(capacity ? capacityLines(capacity, time_unit!) : []),
    ...notes.map((note) => `note: ${note}`),
  ];
  return [
    `${file}: ${ok ? 'ok' : 'cannot be solved'} (${summary!})`,
    ...lines.map((line) => `  ${line}`),
  ].join('\n');
}
