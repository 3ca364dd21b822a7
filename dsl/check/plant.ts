// From a plant file's text to a checked Plant, or to everything that is wrong with it.
import type { Plant } from '../../model/plant/plant.js';
import type { PlantPlace, PlantProblem } from '../../model/plant/problems.js';
import { HedgelineError } from '../../model/support/errors.js';
import { BLOCKS } from '../blocks.js';
import { diagnosticAt, renderDiagnostics, Reporter, type Diagnostic } from '../diagnostics.js';
import { Source, textOf, type Span } from '../source.js';
import { parseFile } from '../syntax/parser.js';
import type { Block, PlantFile } from '../syntax/tree.js';
import { readersOf, type BlockReader } from './block-reader.js';
import { checkCalendar, checkTimezone } from './calendar.js';
import { Evaluator } from './evaluator.js';
import { checkCrew, checkMachine } from './machine.js';
import { given } from './optional.js';
import { resolveParams, type ParamOverrides } from './params.js';
import { Shared } from './shared.js';
import { checkRead } from './wiring/read.js';
import { checkRule } from './rule.js';
import { checkStock } from './stock.js';
import { checkStructure } from './structure.js';
import { checkSender, warnOfUnusedSenders, type Senders } from './wiring/source.js';
import { checkWrites } from './wiring/write.js';

export interface CheckOptions {
  /** The file name shown in diagnostics. */
  file?: string;
  set?: ParamOverrides;
}

export interface CheckResult {
  /** Null if any diagnostic is an error. */
  plant: Plant | null;
  diagnostics: Diagnostic[];
  /** The names of the file's params. */
  params: string[];
  /** By param: its value as it is written. */
  written: Record<string, string>;
  /**
   * Makes a diagnostic, at the right line of this file, from a problem found later, as by the
   * solver.
   */
  diagnose: (problem: PlantProblem) => Diagnostic;
}

export class InvalidPlantError extends HedgelineError {
  override name = 'InvalidPlantError';

  constructor(readonly diagnostics: Diagnostic[]) {
    super(renderDiagnostics(diagnostics));
  }
}

const NEEDED_KINDS = ['plant', 'stock', 'machine'] as const;

function reportMissingBlocks(
  file: PlantFile,
  blocks: Block[],
  source: Source,
  reporter: Reporter,
): void {
  if (file.isDamaged || blocks.length < file.blocks.length) return;
  const start = source.span(0, 0);
  if (blocks.length === 0) {
    reporter.error(
      start,
      'the file is empty: it describes no plant',
      'a plant needs a plant, a stock and a machine block',
    );
    return;
  }
  for (const kind of NEEDED_KINDS) {
    if (blocks.some((block) => block.kind.text === kind)) continue;
    reporter.error(
      start,
      `the file has no ${kind} block`,
      `add \`${kind} ${BLOCKS[kind].exampleName} { … }\``,
    );
  }
}

/**
 * An evaluator with the file's params resolved. `time_unit` is read first, because every number is
 * converted to that unit.
 */
export function evaluatorFor(
  file: PlantFile,
  blocks: Block[],
  set: ParamOverrides,
  reporter: Reporter,
): Evaluator {
  const hourly = { reporter, evaluator: new Evaluator('h', reporter) };
  const evaluator = new Evaluator(
    readersOf('plant', blocks, hourly)[0]?.unit('time_unit') ?? 'h',
    reporter,
  );
  resolveParams(file.params, set, evaluator, reporter);
  return evaluator;
}

const LONGEST_CURRENCY = 12;

/** A code such as EUR needs no quotes. */
function checkCurrency(header: BlockReader<'plant'>): string | null {
  const value = header.value('currency');
  const text = value?.type === 'name' ? value.text : header.text('currency');
  if (text && (text.length > LONGEST_CURRENCY || /[\p{C}\p{Zl}\p{Zp}]|^\s*$/u.test(text)))
    header.error(
      'currency',
      `currency must be a code or a sign, of up to ${LONGEST_CURRENCY} characters`,
      'write it like `currency: "EUR"` or `currency: "$"`',
    );
  return text;
}

function buildPlant(
  file: PlantFile,
  blocks: Block[],
  set: ParamOverrides,
  reporter: Reporter,
): Plant {
  const context = { reporter, evaluator: evaluatorFor(file, blocks, set, reporter) };
  const { timeUnit } = context.evaluator;
  const header = readersOf('plant', blocks, context)[0];

  // A syntax error may have hidden a block. The name '' stands for such blocks, and stops
  // references to them from being reported as unknown.
  const lost = file.isDamaged ? [''] : [];
  const discount = header?.number('discount') ?? null;
  const calendars = new Shared(
    'calendar',
    readersOf('calendar', blocks, context),
    checkCalendar,
    lost,
  );
  const crews = new Shared('crew', readersOf('crew', blocks, context), checkCrew, lost);
  const stocks = readersOf('stock', blocks, context).map((reader) =>
    checkStock(reader, calendars, discount !== null),
  );
  const stockNames = [...stocks.map(({ name }) => name), ...lost];
  const machines = readersOf('machine', blocks, context).map((reader) =>
    checkMachine(reader, { stockNames, crews, calendars }),
  );
  const rules = readersOf('rule', blocks, context).map((reader) =>
    checkRule(reader, { machines, stocks, calendars }),
  );
  if (!reporter.hasErrors) for (const shared of [calendars, crews]) shared.warnOfUnused();
  const targets = { stocks, machines, lost };
  const senders: Senders = new Map(lost.map((name) => [name, undefined]));
  const senderReaders = readersOf('sender', blocks, context);
  for (const reader of senderReaders) senders.set(reader.name, checkSender(reader));
  const reads = readersOf('read', blocks, context).map((reader) =>
    checkRead(reader, targets, senders),
  );
  warnOfUnusedSenders(senderReaders, reads);
  return {
    name: header?.name ?? '',
    timeUnit,
    discount,
    stocks,
    machines,
    rules,
    reads,
    writes: checkWrites(readersOf('write', blocks, context), targets),
    ...given({
      timezone: header && checkTimezone(header),
      currency: header && checkCurrency(header),
    }),
  };
}

function spanOfPlace(blocks: Block[], { kind, name, key }: PlantPlace): Span | undefined {
  const block = blocks.find(
    (candidate) => candidate.kind.text === kind && candidate.name?.text === name,
  );
  const property = block?.properties.find((candidate) => candidate.key.text === key);
  const inner = block?.blocks.find((candidate) => candidate.kind.text === key);
  return property?.value?.span ?? inner?.kind.span ?? block?.name?.span;
}

/** Checks a plant file's text, and reports all that is wrong with it. It does not throw. */
export function checkPlant(
  text: string,
  { file = 'plant', set = {} }: CheckOptions = {},
): CheckResult {
  const reporter = new Reporter();
  const source = new Source(file, text);
  const tree = parseFile(source, reporter);
  const blocks = checkStructure(tree?.blocks ?? [], null, reporter);
  if (tree) reportMissingBlocks(tree, blocks, source, reporter);
  const plant = tree && buildPlant(tree, blocks, set, reporter);
  return {
    plant: reporter.hasErrors ? null : plant,
    diagnostics: reporter.sorted(),
    params: tree?.params.map(({ name }) => name.text) ?? [],
    written: Object.fromEntries(
      tree?.params.map(({ name, value }) => [name.text, value ? textOf(value.span) : '']) ?? [],
    ),
    diagnose: ({ place, severity, message, help }) =>
      diagnosticAt(spanOfPlace(blocks, place) ?? source.span(0, 0), severity, message, help),
  };
}

/** The plant that a file's text describes. Throws an InvalidPlantError if it has errors. */
export function parsePlant(text: string, options: CheckOptions = {}): Plant {
  const { plant, diagnostics } = checkPlant(text, options);
  if (!plant) throw new InvalidPlantError(diagnostics);
  return plant;
}
