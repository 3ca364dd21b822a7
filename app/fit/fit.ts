// Failure and repair parameters from a downtime log, or from a controller's journal.
import { open, stat } from 'node:fs/promises';
import { fitMachine, type MachineFit } from '../../fit/estimating/estimates.js';
import { machineBlock } from '../../fit/estimating/machine-blocks.js';
import { historiesOf, type HistoryOptions } from '../../fit/reading/log-history.js';
import { readStopLog, type ReadingOptions } from '../../fit/reading/stop-log.js';
import { MAX_LOG_BYTES } from '../../fit/reading/table.js';
import type { MachineHistory } from '../../fit/spells.js';
import { controlledStockOf, disposes } from '../../model/plant/flows.js';
import { toName, type Plant } from '../../model/plant/plant.js';
import { HedgelineError } from '../../model/support/errors.js';
import { formatNumber } from '../../model/support/format.js';
import { toMilliseconds, type TimeUnit } from '../../model/support/time.js';
import { readBytes } from '../support/files.js';

export interface FitOptions extends ReadingOptions, HistoryOptions {
  /** The unit of the results. Default "h", or for a journal its plant's time unit. */
  timeUnit?: TimeUnit;
  /** The plant to fit, if the journal holds several. */
  plant?: string;
  /** The stock that the generated machine blocks fill. */
  makes?: string;
  /** Rates for those blocks, such as "120/h", by machine or speed name. The key '' is for all machines. */
  rate?: Record<string, string>;
}

export interface Fit {
  time_unit: TimeUnit;
  /** `kinds` is by name, for a journal's machine with `failure` blocks. */
  machines: Record<
    string,
    MachineFit & { kinds?: Record<string, MachineFit>; block: string | null }
  >;
  notes: string[];
}

const SQLITE = 'SQLite format 3';
const MOST_MACHINES = 2000;

function fitAll(
  machines: MachineHistory[],
  notes: string[],
  unit: TimeUnit,
  options: FitOptions,
  plant?: Plant,
): Fit {
  if (machines.length > MOST_MACHINES)
    throw new HedgelineError(
      `the log names over ${formatNumber(MOST_MACHINES)} machines; is --machine the right column?`,
    );
  const rates = new Map(
    Object.entries(options.rate ?? {}).map(([name, rate]) => [name.toLowerCase(), rate]),
  );
  const names = new Set<string>();
  const fits = machines.map((history): [string, Fit['machines'][string]] => {
    const fit = fitMachine(history, toMilliseconds(1, unit));
    const kinds = history.kinds && {
      kinds: Object.fromEntries(
        history.kinds.map((kind) => [kind.name, fitMachine(kind, toMilliseconds(1, unit))]),
      ),
    };
    const known = plant?.machines.find((machine) => machine.name === history.name);
    let name = toName(history.name, 'm');
    while (names.has(name)) name += '_';
    names.add(name);
    const top =
      rates.get(history.name.toLowerCase()) ??
      rates.get('') ??
      (known && `${known.speeds.at(-1)!.upTo}/${plant!.timeUnit}`);
    const setting = {
      name,
      makes:
        known && disposes(known)
          ? null
          : toName(options.makes ?? plant?.stocks[controlledStockOf(known!)]!.name ?? 'parts', 's'),
      takes: plant?.stocks[known!.takes ?? -1]?.name ?? null,
      yield: known?.yield ?? 1,
      known: known && { machine: known, timeUnit: plant!.timeUnit },
      rateOf: (speed?: string) => (speed === undefined ? top : rates.get(speed.toLowerCase())),
    };
    // Taken together, jams and breakdowns have a wide spread that neither has.
    if (kinds)
      fit.notes = [
        ...history.notes,
        ...Object.entries(kinds.kinds).flatMap(([kind, { notes: own }]) =>
          own.map((note) => `${kind}: ${note}`),
        ),
      ];
    return [
      history.name,
      { ...fit, ...kinds, block: machineBlock({ ...fit, ...kinds }, setting, unit) },
    ];
  });
  return { time_unit: unit, machines: Object.fromEntries(fits), notes };
}

/** Fits the stop log in the bytes of a CSV, TSV or xlsx file. `file` names the log in errors. */
export async function fitLog(
  bytes: Uint8Array,
  options: FitOptions & { file?: string } = {},
): Promise<Fit> {
  const { timeUnit = 'h', file = 'the log' } = options;
  const { machines, notes } = historiesOf(
    await readStopLog(bytes, file, options),
    options,
    timeUnit,
  );
  return fitAll(machines, notes, timeUnit, options);
}

async function isJournal(path: string): Promise<boolean> {
  const found = await stat(path).catch(() => null);
  if (!found?.isFile()) return found?.isDirectory() ?? false;
  const file = await open(path).catch(() => null);
  if (!file) return false;
  try {
    return (await file.read(Buffer.alloc(SQLITE.length))).buffer.toString() === SQLITE;
  } finally {
    await file.close();
  }
}

/** Fits the stop log or journal at `path`, which may also be a journal's folder. */
export async function fit(path: string, options: FitOptions = {}): Promise<Fit> {
  if (!(await isJournal(path)))
    return fitLog(await readBytes(path, MAX_LOG_BYTES), { ...options, file: path });
  const { plant, machines } = (await import('./journal.js')).historiesInJournal(path, options);
  return fitAll(
    machines,
    [`from the journal of ${plant.name}`],
    options.timeUnit ?? plant.timeUnit,
    options,
    plant,
  );
}
