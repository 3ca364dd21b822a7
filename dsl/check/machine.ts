// Checks a `machine` block, with its speeds, repairs, maintenance and wear.
import type { Machine, Maintenance, Repair, Speed, Wear } from '../../model/plant/plant.js';
import { countOf, formatNumber } from '../../model/support/format.js';
import { closestTo } from '../../model/support/spelling.js';
import type { BlockReader } from './block-reader.js';

const DEFAULT_WEAR_LEVELS = 20;
const MAX_WEAR_LEVELS = 1000;

type MachineReader = BlockReader<'machine'>;

/** The failure rate that a block gives at `speed`; null if it gives none. */
function failureRateOf(reader: BlockReader<'machine' | 'speed'>, speed: number): number | null {
  reader.atMostOne('failure_rate', 'mtbf');
  // A NaN speed has already been reported. Using 1 in its place lets the rest be checked.
  const usable = Number.isNaN(speed) ? 1 : speed;
  const rate = reader.number('failure_rate', usable);
  const mtbf = reader.number('mtbf', usable);
  if (mtbf !== 0) return mtbf === null ? rate : 1 / mtbf;
  reader.context.reporter.warning(
    reader.spanOf('mtbf'),
    'an mtbf of 0 means that it never fails',
    'write `failure_rate: 0` if that is meant',
  );
  return 0;
}

function repairRateOf(reader: BlockReader<'machine' | 'repair'>): number {
  reader.require('mttr', 'repair_rate');
  reader.atMostOne('mttr', 'repair_rate');
  const mttr = reader.number('mttr');
  return reader.number('repair_rate') ?? 1 / (mttr ?? NaN);
}

function inheritedFailureRate(machine: MachineReader, speed: number): number | null {
  if (machine.inner('wear').length > 0) return null;
  machine.require('mtbf', 'failure_rate');
  return failureRateOf(machine, speed) ?? NaN;
}

function checkSpeed(reader: BlockReader<'speed'>, machine: MachineReader): Speed {
  const upTo = reader.requiredNumber('up_to');
  reader.atMostOne('failure_rate', 'mtbf', 'failure_factor');
  return {
    name: reader.name,
    upTo,
    failureRate: failureRateOf(reader, upTo) ?? inheritedFailureRate(machine, upTo),
    failureFactor: reader.number('failure_factor', Number.isNaN(upTo) ? 1 : upTo) ?? 1,
  };
}

function checkSpeeds(machine: MachineReader): Speed[] {
  const readers = machine.inner('speed');
  if (readers.length === 0) {
    const upTo = machine.requiredNumber('max_rate');
    return [
      { name: 'full', upTo, failureRate: inheritedFailureRate(machine, upTo), failureFactor: 1 },
    ];
  }
  if (machine.has('max_rate')) {
    machine.error(
      'max_rate',
      'a machine with speed blocks takes no max_rate',
      'remove it: the highest up_to is the top rate',
    );
  }
  const speeds = readers.map((reader) => checkSpeed(reader, machine));
  const namesByTop = new Map<number, string>();
  speeds.forEach(({ name, upTo }, index) => {
    const earlier = namesByTop.get(upTo);
    if (earlier !== undefined) {
      readers[index]!.error(
        'up_to',
        `speed ${earlier} already goes up to this rate`,
        'give each speed its own up_to',
      );
    }
    if (!Number.isNaN(upTo)) namesByTop.set(upTo, name);
  });
  if (speeds.every(({ upTo }) => upTo === 0)) {
    readers[0]!.error(
      'up_to',
      `machine ${machine.name} has no speed above 0`,
      'add a speed at which it produces',
    );
  }
  return speeds.sort((a, b) => a.upTo - b.upTo);
}

/**
 * Reports a failure rate on the machine that a wear block, or every speed's own rate, overrides.
 */
function checkOwnFailureRate(machine: MachineReader): void {
  const key = (['failure_rate', 'mtbf'] as const).find((candidate) => machine.has(candidate));
  if (!key) return;
  const speeds = machine.inner('speed');
  if (machine.inner('wear').length > 0) {
    machine.error(
      key,
      `a machine that wears takes no ${key}`,
      'remove it: the wear block gives the failure rate',
    );
  } else if (
    speeds.length > 0 &&
    speeds.every((speed) => speed.has('failure_rate') || speed.has('mtbf'))
  ) {
    failureRateOf(machine, NaN);
    machine.context.reporter.warning(
      machine.spanOf(key),
      `this ${key} is never used`,
      'remove it: every speed has its own',
    );
  }
}

function checkRepairs(machine: MachineReader, speeds: Speed[]): Repair[] {
  const readers = machine.inner('repair');
  const shortKey = (['mttr', 'repair_rate'] as const).find((key) => machine.has(key));
  if (readers.length === 0) {
    const neverFails = speeds.every(({ failureRate }) => failureRate === 0);
    return neverFails && !shortKey
      ? []
      : [{ name: 'standard', rate: repairRateOf(machine), cost: 0 }];
  }
  if (shortKey) {
    machine.error(
      shortKey,
      `a machine with repair blocks takes no ${shortKey}`,
      'move it into a repair block of its own',
    );
  }
  return readers.map((reader) => ({
    name: reader.name,
    rate: repairRateOf(reader),
    cost: reader.number('cost') ?? 0,
  }));
}

function checkFromWear(reader: BlockReader<'maintenance'>, wear: Wear | null): number {
  const fromWear = reader.number('from_wear');
  if (fromWear === null) return 1;
  if (!wear) {
    reader.error(
      'from_wear',
      'from_wear needs wear levels, and this machine does not wear',
      'give the machine a `wear { … }` block, or remove from_wear',
    );
    return NaN;
  }
  if (!(fromWear > wear.levels)) return fromWear;
  reader.error(
    'from_wear',
    `this machine has only ${countOf(wear.levels, 'wear level')}, so maintenance could never be asked for`,
    `name a level up to ${formatNumber(wear.levels)}, or give the wear block more levels`,
  );
  return NaN;
}

function checkMaintenance(reader: BlockReader<'maintenance'>, wear: Wear | null): Maintenance {
  const fromWear = checkFromWear(reader, wear);
  const routineRate = reader.number('routine_rate') ?? 0;
  const requestedRate = reader.requiredNumber('requested_rate');
  if (requestedRate < routineRate) {
    reader.error(
      'requested_rate',
      'requested_rate is below routine_rate',
      'maintenance that is asked for must not come later than it would unasked',
    );
  }
  return {
    routineRate,
    requestedRate,
    duration: reader.requiredNumber('duration'),
    cost: reader.number('cost') ?? 0,
    ...(fromWear > 1 ? { fromWear } : {}),
  };
}

function checkWear(reader: BlockReader<'wear'>): Wear {
  reader.atMostOne('failure_times', 'levels');
  const items = reader.items('failure_times');
  const times = items.map((item) => reader.numberFrom('failure_times', item));
  const outOfOrder = items[times.findIndex((time, index) => time < (times[index - 1] ?? 0))];
  if (outOfOrder) {
    reader.context.reporter.error(
      outOfOrder.span,
      'failure_times must not go down',
      'each counts from when the machine was new, not from the failure before',
    );
  }
  const hasTimes = reader.has('failure_times');
  const levels = reader.number('levels') ?? (hasTimes ? times.length + 1 : DEFAULT_WEAR_LEVELS);
  if (levels > MAX_WEAR_LEVELS) {
    reader.error(
      hasTimes ? 'failure_times' : 'levels',
      `this makes ${formatNumber(levels)} wear levels, and the limit is ${formatNumber(MAX_WEAR_LEVELS)}`,
      'use fewer: the last level stands for all later ones',
    );
  }
  return {
    shape: reader.requiredNumber('shape'),
    scale: reader.requiredNumber('scale'),
    repairEfficiency: reader.requiredNumber('repair_efficiency'),
    failureTimes: hasTimes ? times : null,
    levels,
    planning: reader.choice('planning', ['joint', 'per_level'] as const) ?? 'joint',
  };
}

function checkFallback(reader: MachineReader, speeds: Speed[]): number | null {
  const value = reader.value('fallback');
  if (value?.type === 'name' && value.text === 'release') return null;
  if (
    value?.type === 'name' &&
    !reader.context.evaluator.params.has(value.text) &&
    closestTo(value.text, ['release'])
  ) {
    reader.error('fallback', `unknown name ${value.text}`, 'did you mean release?');
    return null;
  }
  const fallback = reader.number('fallback');
  if (fallback !== null && speeds.every(({ upTo }) => fallback > upTo)) {
    reader.error(
      'fallback',
      "fallback is above the machine's top rate",
      'lower it, or write `fallback: release` to command nothing',
    );
  }
  return fallback;
}

export function checkMachine(reader: MachineReader, stockNames: string[]): Machine {
  reader.require('makes');
  const makes = reader.reference('makes', 'stock', stockNames) ?? -1;
  const takes = reader.reference('takes', 'stock', stockNames);
  if (takes === makes && makes >= 0) {
    reader.error(
      'takes',
      'a machine cannot take from the stock that it makes',
      'name another stock, or leave takes out',
    );
  }
  checkOwnFailureRate(reader);
  const speeds = checkSpeeds(reader);
  const wear = reader.inner('wear').map(checkWear)[0] ?? null;
  return {
    name: reader.name,
    makes,
    takes,
    yield: reader.number('yield') ?? 1,
    speeds,
    repairs: checkRepairs(reader, speeds),
    maintenance:
      reader.inner('maintenance').map((inner) => checkMaintenance(inner, wear))[0] ?? null,
    wear,
    minDwell: reader.number('min_dwell') ?? 0,
    fallback: checkFallback(reader, speeds),
  };
}
