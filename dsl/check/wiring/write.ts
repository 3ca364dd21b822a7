// Checks `write` blocks, with their outputs and constants: where each machine's setpoint goes.
import { topRate } from '../../../model/plant/physics.js';
import type { Machine } from '../../../model/plant/plant.js';
import { machineOverWeek } from '../../../model/plant/week.js';
import {
  areToldApart,
  inWrittenUnit,
  isSameDestination,
  isWired,
  OUTPUTS,
  OUTPUTS_OF_A_MESSAGE,
  writtenRate,
  type Address,
  type Constant,
  type Write,
} from '../../../model/plant/wiring.js';
import { formatNumber } from '../../../model/support/format.js';
import {
  EVERY,
  isFilter,
  sharedSteps,
  stepsOfPath,
  type PathStep,
} from '../../../model/support/json-path.js';
import { indexOfName, type BlockReader } from '../block-reader.js';
import { checkAddress, given } from './address.js';
import type { Targets } from './read.js';

const MAX_DECIMALS = 9;

/** A rounding step above this share of the top rate keeps a machine from following its policy. */
const COARSE_SHARE = 0.1;

interface Placed {
  reader: BlockReader<'write' | 'output' | 'constant'>;
  address: Address;
}

/** A place that a `write` block sends a value to. Other machines' messages may hold the same constants and stamps. */
interface Taken {
  address: Address;
  constants: Constant[];
  isCommand: boolean;
}

function checkPlaced(reader: Placed['reader'], outer?: Address, usualPath?: string): Placed {
  const usual =
    usualPath === undefined
      ? undefined
      : outer!.sparkplug === null
        ? { path: usualPath, metric: null }
        : { path: null, metric: usualPath };
  const address = checkAddress(reader, { outer, usual });
  const steps = stepsOfPath(address.path);
  if (steps.some((step) => step === EVERY || (typeof step === 'number' && step < 0))) {
    const help =
      'name the item, as in "values[id=L1.Speed].v", or count from the start, as in "values[0]"';
    reader.error(
      'path',
      'a value cannot be written to [*], or counted from the end of a list',
      help,
    );
  }
  if (steps.some((step, index) => isFilter(step) && typeof (steps[index + 1] ?? '') !== 'string')) {
    const help = 'write it like "values[id=L1.Speed].v", and give further keys as constants';
    reader.error('path', 'in a write, only a key can follow an item such as [id=X]', help);
  }
  const isById = steps.some((step) => isFilter(step) && step.key === 'id');
  if (isById && outer?.metadata !== undefined && isSameDestination(address, outer))
    reader.error(
      'path',
      "this id may come to be another tag's",
      'name the tag, as in "vals[name=Heartbeat].val"',
    );
  return { reader, address };
}

/** A constant with no place of its own goes under its name. */
function checkConstant(
  reader: BlockReader<'constant'>,
  outer: Address,
): Placed & Pick<Constant, 'value' | 'identifies'> {
  reader.require('value');
  const identifies = reader.isTrue('identifies');
  const placed = { ...checkPlaced(reader, outer, reader.name || 'constant'), identifies };
  const written = reader.value('value');
  if (written?.type === 'name' && ['true', 'false'].includes(written.text))
    return { ...placed, value: written.text === 'true' };
  if (written?.type !== 'string') return { ...placed, value: reader.number('value') ?? NaN };
  if (placed.address.sparkplug !== null)
    reader.error('value', 'a Sparkplug metric is not given text', 'write a number, true or false');
  return { ...placed, value: written.text };
}

/** A position that is left out would be sent as null, which a gateway may write to a register as 0. */
function checkPositions(all: Placed[]): void {
  for (const { reader, address } of all) {
    const steps = stepsOfPath(address.path);
    const depth = steps.findIndex((step, depth) => {
      if (typeof step !== 'number' || step <= 0) return false;
      const before = [...steps.slice(0, depth), step - 1];
      return !all.some(
        (other) =>
          isSameDestination(address, other.address) &&
          sharedSteps(before, stepsOfPath(other.address.path)) === before.length,
      );
    });
    if (depth >= 0)
      reader.error(
        'path',
        `nothing is written to position ${(steps[depth] as number) - 1} of this list`,
        "fill it with a `constant` or an `output` block, unless it is another machine's",
      );
  }
}

/** Rounding must leave a rate from the machine's `min_rate` to its top rate, at each time of the week that it can run. */
function checkMinRate(reader: BlockReader<'write'>, machine: Machine, write: Write): void {
  const { minRate } = machine;
  const { timeUnit } = reader.context.evaluator;
  if (minRate === undefined || !Number.isInteger(write.decimals)) return;
  const least = writtenRate(minRate, timeUnit, write, Math.ceil);
  const top = machineOverWeek(machine)
    .map(({ form }) => topRate(form))
    .find((own) => own >= minRate && writtenRate(own, timeUnit, write) < least);
  if (top === undefined) return;
  reader.error(
    'decimals',
    `${machine.name} would be sent ${formatNumber(writtenRate(top, timeUnit, write), 10)}, which is less than its min_rate, written as ${formatNumber(inWrittenUnit(minRate, timeUnit, write), 10)}`,
    'remove `decimals`, or choose a `per` or a `scale` in which that rate needs no rounding',
  );
}

function warnOfCoarseRate(reader: BlockReader<'write'>, machine: Machine, write: Write): void {
  const { decimals } = write;
  const top = inWrittenUnit(topRate(machine), reader.context.evaluator.timeUnit, write);
  if (!Number.isInteger(decimals) || !(10 ** -decimals! > COARSE_SHARE * top)) return;
  reader.context.reporter.warning(
    reader.spanOf('decimals'),
    `the top rate of ${machine.name} is written as ${formatNumber(top, 3)}, so rounding down to ${formatNumber(10 ** -decimals!)} changes its rates greatly`,
    'give more `decimals`, a longer `per` or a `scale`',
  );
}

/**
 * Whether one JSON payload cannot hold both paths: one lies within the other, or they need the same
 * place to be both an object and a list.
 */
function clash(a: PathStep[], b: PathStep[]): boolean {
  const shared = sharedSteps(a, b);
  return shared === Math.min(a.length, b.length) || typeof a[shared] !== typeof b[shared];
}

function isSamePlace(a: Address, b: Address): boolean {
  if (!isWired(a) || !isSameDestination(a, b)) return false;
  return a.sparkplug === null
    ? clash(stepsOfPath(a.path), stepsOfPath(b.path))
    : a.metric === b.metric;
}

/**
 * Warns if the policy's choice of maintenance or repair has no output. The plant would then cost
 * more than the policy predicts.
 */
function warnOfUnsent(reader: BlockReader<'write'>, machine: Machine, { outputs }: Write): void {
  const choices = {
    maintenance: machine.maintenance !== null,
    repair: [machine, ...(machine.moreFailures ?? [])].some(({ repairs }) => repairs.length > 1),
    serve: machine.crew !== undefined,
  };
  for (const [name, isChosen] of Object.entries(choices)) {
    if (!isChosen || outputs.some((output) => output.name === name)) continue;
    reader.context.reporter.warning(
      reader.head.span,
      `${machine.name} is not told the policy's choice of ${name === 'serve' ? 'whom its crew serves' : name}`,
      `add \`output ${name} { … }\` to this block`,
    );
  }
}

function checkWrite(
  reader: BlockReader<'write'>,
  { machines, lost }: Targets,
  taken: Taken[],
): Write {
  const { reporter, evaluator } = reader.context;
  const names = [...machines.map(({ name }) => name), ...lost];
  const machine =
    reader.name === '' ? undefined : machines[indexOfName(reporter, reader.head, 'machine', names)];
  reader.require('topic', 'sparkplug');
  reader.atMostOne('format', 'sparkplug');
  const format = reader.choice('format', ['json', 'bare'] as const) ?? 'json';
  if (format === 'bare' && reader.has('path'))
    reader.error('path', 'a bare value has no path', 'remove one of `path` and `format: bare`');
  const decimals = reader.number('decimals');
  if (decimals !== null && (decimals % 1 > 0 || decimals > MAX_DECIMALS))
    reader.error(
      'decimals',
      `decimals is a whole number up to ${MAX_DECIMALS}`,
      '0 writes integers',
    );

  const own = checkPlaced(reader);
  const outputs = reader.inner('output').flatMap((inner) => {
    if (inner.name === '') return [];
    const name = OUTPUTS[indexOfName(reporter, inner.head, 'output', OUTPUTS)];
    const lacks =
      machine &&
      ((name === 'serve' && !machine.crew && 'crew') ||
        (name === 'failure' && !machine.failureName && '`failure` blocks'));
    if (lacks)
      reporter.error(inner.head.span, `${machine.name} has no ${lacks}`, 'remove this block');
    return name ? { name, ...checkPlaced(inner, own.address) } : [];
  });
  const fixed = reader.inner('constant').map((inner) => checkConstant(inner, own.address));
  const constants = fixed.map(({ address, value, identifies }): Constant => ({
    ...address,
    value,
    ...given({ identifies }),
  }));
  const all = [own, ...outputs, ...fixed];
  const commanding: Placed[] = [
    own,
    ...outputs.filter(({ name }) => !OUTPUTS_OF_A_MESSAGE.includes(name)),
  ];
  const places = all.map((placed) => ({
    address: placed.address,
    constants,
    isCommand: commanding.includes(placed),
  }));
  places.forEach(({ address, isCommand }, index) => {
    const others = taken.filter(
      (other) =>
        (isCommand || other.isCommand) && !areToldApart(address, constants, other.constants),
    );
    if (
      ![...places.slice(0, index), ...others].some((other) => isSamePlace(address, other.address))
    )
      return;
    const unless =
      constants.length > 0
        ? ', or mark with `identifies: true` the constant that tells the machines apart'
        : '';
    reporter.error(
      all[index]!.reader.head.span,
      'another value is already written to this place',
      `give it a topic, path or metric of its own${unless}`,
    );
  });
  taken.push(...places);
  checkPositions(all);
  const write = {
    ...own.address,
    target: reader.name,
    format,
    per: reader.unit('per') ?? evaluator.timeUnit,
    scale: reader.number('scale') ?? 1,
    decimals,
    outputs: outputs.map(({ name, address }) => ({ name, ...address })),
    ...(constants.length > 0 ? { constants } : {}),
  };
  if (machine) warnOfCoarseRate(reader, machine, write);
  if (machine) checkMinRate(reader, machine, write);
  const isWholeSetpoint = format === 'json' && write.path === null && write.sparkplug === null;
  if (machine && !isWholeSetpoint) warnOfUnsent(reader, machine, write);
  return write;
}

export function checkWrites(readers: BlockReader<'write'>[], targets: Targets): Write[] {
  const taken: Taken[] = [];
  return readers.map((reader) => checkWrite(reader, targets, taken));
}
