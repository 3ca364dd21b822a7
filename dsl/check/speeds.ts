// Checks a machine's speed bands, with the failure rate that its own keys give in each.
import type { Speed } from '../../model/plant/plant.js';
import type { BlockReader } from './block-reader.js';
import { failureRateOf, givesOwnFailure } from './failures.js';

type MachineReader = BlockReader<'machine'>;

function inheritedFailureRate(machine: MachineReader, speed: number): number | null {
  if (machine.inner('wear').length > 0) return null;
  if (machine.inner('failure').length > 0 && !givesOwnFailure(machine)) return 0;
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

export function checkSpeeds(machine: MachineReader): Speed[] {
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
export function checkOwnFailureRate(machine: MachineReader): void {
  const key = machine.firstOf('failure_rate', 'mtbf');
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
