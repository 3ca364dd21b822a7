// Checks how a machine fails and is repaired: by its own keys, and by its `failure` blocks.
import { isMachineStatus } from '../../model/plant/automaton.js';
import type { FailureLaw } from '../../model/plant/failures.js';
import { MAX_FAILURE_KINDS } from '../../model/plant/limits.js';
import type { Failure, Machine, Repair, Speed } from '../../model/plant/plant.js';
import { formatNumber } from '../../model/support/format.js';
import { textOf } from '../source.js';
import type { BlockReader } from './block-reader.js';
import { given, unlessEmpty } from './optional.js';

/** Past this, nearly all of the mean lies in stops so rare that no plant's records could show them. */
const MAX_SPREAD = 5;

type MachineReader = BlockReader<'machine'>;
type Failing = BlockReader<'machine' | 'failure'>;
type Law = Omit<FailureLaw, 'repairs'>;

/** The failure rate that a block gives at `speed`; null if it gives none. */
export function failureRateOf(
  reader: BlockReader<'machine' | 'speed' | 'failure'>,
  speed: number,
): number | null {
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

function repairRateOf(reader: BlockReader<'machine' | 'repair' | 'failure'>): number {
  reader.require('mttr', 'repair_rate');
  reader.atMostOne('mttr', 'repair_rate');
  const mttr = reader.number('mttr');
  return reader.number('repair_rate') ?? 1 / (mttr ?? NaN);
}

/** Whether a machine's own keys, speeds or wear give a failure rate. */
export function givesOwnFailure(machine: MachineReader): boolean {
  return (
    machine.inner('wear').length > 0 ||
    [machine, ...machine.inner('speed')].some(
      (reader) => reader.has('mtbf') || reader.has('failure_rate'),
    )
  );
}

function checkRepairs(owner: Failing, neverFails: boolean): Repair[] {
  const readers = owner.inner('repair');
  const shortKey = owner.firstOf('mttr', 'repair_rate');
  if (readers.length === 0)
    return neverFails && !shortKey
      ? []
      : [{ name: 'standard', rate: repairRateOf(owner), cost: 0 }];
  if (shortKey) {
    owner.error(
      shortKey,
      `a ${owner.kind} with repair blocks takes no ${shortKey}`,
      'move it into a repair block of its own',
    );
  }
  return readers.map((reader) => ({
    name: reader.name,
    rate: repairRateOf(reader),
    cost: reader.number('cost') ?? 0,
  }));
}

function checkSpread(reader: Failing, key: 'life_spread' | 'repair_spread'): number | null {
  const spread = reader.number(key);
  if (spread !== null && spread > MAX_SPREAD)
    reader.error(
      key,
      `${key} is ${formatNumber(100 * spread)}%, and the limit is ${100 * MAX_SPREAD}%`,
      /^[\d.]+$/.test(textOf(reader.spanOf(key))) && spread <= 100 * MAX_SPREAD
        ? `did you mean ${formatNumber(spread)}%?`
        : 'it is the standard deviation over the mean; give rare long stops a `failure` block of their own',
    );
  return spread;
}

/** `defaults` is the machine's law, for one of its `failure` blocks. */
function checkLaw(reader: Failing, defaults: Law = {}): Law {
  const fails = reader.choice('fails', ['always', 'running'] as const);
  const lifeSpread = checkSpread(reader, 'life_spread') ?? defaults.lifeSpread;
  return given({
    failsRunning: fails ? fails === 'running' || null : defaults.failsRunning,
    // A Weibull life with this spread is exponential. A lognormal repair is not.
    lifeSpread: lifeSpread === 1 ? null : lifeSpread,
    repairSpread: checkSpread(reader, 'repair_spread') ?? defaults.repairSpread,
  });
}

function checkFailure(reader: BlockReader<'failure'>, speeds: Speed[], defaults: Law): Failure {
  reader.require('mtbf', 'failure_rate');
  return {
    name: reader.name,
    failureRates: speeds.map(({ upTo }) => failureRateOf(reader, upTo) ?? NaN),
    repairs: checkRepairs(reader, false),
    ...checkLaw(reader, defaults),
  };
}

/** Reports a repair on a machine that fails only as its `failure` blocks say. */
function refuseOwnRepair(machine: MachineReader): void {
  const key = machine.firstOf('mttr', 'repair_rate');
  const span = key ? machine.spanOf(key) : machine.inner('repair')[0]?.head.span;
  if (span)
    machine.context.reporter.error(
      span,
      `this ${key ?? 'repair'} belongs to no failure`,
      'move it into a failure block, or give the machine an mtbf for its other failures',
    );
}

function checkKinds(machine: MachineReader, ownName: string | null): void {
  const { reporter } = machine.context;
  const readers = machine.inner('failure');
  const namesake = readers.find(({ name }) => name === ownName);
  if (namesake)
    reporter.error(
      namesake.head.span,
      `${namesake.name} is already the name of the failure that the machine's own keys give`,
      'give this block another name',
    );
  // A query gives a state or a kind of failure in the same place.
  for (const { name, head } of readers.filter((reader) => isMachineStatus(reader.name)))
    reporter.error(
      head.span,
      `${name} is the name of a machine's state, so it cannot name a failure`,
      'give this block another name, such as breakdown',
    );
  const oneTooMany = readers[MAX_FAILURE_KINDS - (ownName === null ? 0 : 1)];
  if (oneTooMany)
    reporter.error(
      oneTooMany.head.span,
      `a machine can have at most ${MAX_FAILURE_KINDS} kinds of failure`,
      'merge those whose repairs take about as long: their failure rates add up',
    );
}

type Failures = Pick<Machine, 'speeds' | 'repairs' | 'failureName' | 'moreFailures'> & Law;

/** `speeds` hold the failure rates of the machine's own keys, which are 0 if it has only `failure` blocks. */
export function checkFailures(machine: MachineReader, speeds: Speed[]): Failures {
  const wears = machine.inner('wear').length > 0;
  if (wears && machine.has('life_spread'))
    machine.error(
      'life_spread',
      'a machine that wears takes no life_spread',
      "remove it: the wear block's shape gives the spread",
    );
  const law = checkLaw(machine);
  const blocks = machine.inner('failure').map((reader) => checkFailure(reader, speeds, law));
  const neverFails = speeds.every(({ failureRate }) => failureRate === 0);
  const [first, ...rest] = blocks;
  if (!first) {
    const repairs = checkRepairs(machine, neverFails);
    if (repairs.length > 0) return { speeds, repairs, ...law };
    for (const key of ['fails', 'life_spread', 'repair_spread'] as const)
      if (machine.has(key))
        machine.warn(key, `${key} has no effect here`, 'remove it: the machine never fails');
    return { speeds, repairs };
  }
  const ownRepairs = givesOwnFailure(machine) ? checkRepairs(machine, neverFails) : [];
  if (ownRepairs.length > 0) {
    const failureName = wears ? 'wear' : 'other';
    checkKinds(machine, failureName);
    return { speeds, repairs: ownRepairs, ...law, failureName, moreFailures: blocks };
  }
  refuseOwnRepair(machine);
  checkKinds(machine, null);
  const { name, failureRates, ...firstLaw } = first;
  return {
    speeds: speeds.map((speed, band) => ({ ...speed, failureRate: failureRates[band]! })),
    ...firstLaw,
    failureName: name,
    ...given({ moreFailures: unlessEmpty(rest) }),
  };
}
