// Checks a `rule` block: a policy written by hand, as `run`, `maintain` and `mend` lines.
import { firstWearToMaintain, wearLevels } from '../../model/plant/automaton.js';
import { controlledStockOf } from '../../model/plant/flows.js';
import type { Machine, Plant, Rule } from '../../model/plant/plant.js';
import { countOf } from '../../model/support/format.js';
import { indexOfName, type BlockReader } from './block-reader.js';

type Parts = Pick<Plant, 'machines' | 'stocks'>;
type LineKind = 'run' | 'maintain' | 'mend';

const namesOf = (parts: { name: string }[]): string[] => parts.map(({ name }) => name);

function checkRun(
  line: BlockReader<'run'>,
  machine: Machine,
  { machines, stocks }: Parts,
): Omit<Rule['run'][number], 'machine'> {
  if (machine.speeds.length > 1) line.require('speed');
  const below = line.requiredNumber('below');
  const restartBelow = line.number('restart_below');
  if (restartBelow !== null && restartBelow > below) {
    line.error(
      'restart_below',
      'restart_below is above below',
      'it is the lower of the two levels: the min of a min/max rule',
    );
  }
  const made = stocks[controlledStockOf(machine)];
  if (restartBelow !== null && restartBelow <= 0 && made?.backlogCost === null) {
    line.context.reporter.warning(
      line.spanOf('restart_below'),
      `${made.name} never goes below 0, so this line would never apply again`,
      'give a level above 0, such as 1 to restart when it is empty',
    );
  }
  const whileDown = line
    .items('while_down')
    .map((item) => line.referenceFrom('while_down', item, 'machine', namesOf(machines)));
  if (whileDown.includes(machines.indexOf(machine))) {
    line.error(
      'while_down',
      `${machine.name} cannot run while it is itself down`,
      'name the other machines',
    );
  }
  return {
    speed: line.reference('speed', 'speed', namesOf(machine.speeds)) ?? 0,
    below,
    restartBelow,
    whileDown,
  };
}

function checkMaintain(
  line: BlockReader<'maintain'>,
  machine: Machine,
): Omit<Rule['maintain'][number], 'machine'> {
  if (!machine.maintenance) {
    line.context.reporter.error(
      line.head.span,
      `machine ${machine.name} has no maintenance to ask for`,
      'give the machine a `maintenance { … }` block',
    );
  }
  const first = firstWearToMaintain(machine);
  const fromWear = line.number('from_wear') ?? first;
  if (fromWear < first) {
    line.error(
      'from_wear',
      `maintenance of ${machine.name} may be asked for only from wear level ${first}`,
      `write ${first} or more here, or lower from_wear in the machine's maintenance block`,
    );
  }
  if (fromWear > wearLevels(machine)) {
    line.error(
      'from_wear',
      `${machine.name} has only ${countOf(wearLevels(machine), 'wear level')}`,
      'name a level that it reaches',
    );
  }
  return { above: line.number('above'), fromWear };
}

function checkMend(
  line: BlockReader<'mend'>,
  machine: Machine,
): Omit<Rule['mend'][number], 'machine'> {
  line.require('repair');
  return {
    repair: line.reference('repair', 'repair', namesOf(machine.repairs)) ?? -1,
    below: line.number('below'),
  };
}

export function checkRule(reader: BlockReader<'rule'>, parts: Parts): Rule {
  const { machines } = parts;
  const linesOf = <K extends LineKind, Line>(
    kind: K,
    check: (line: BlockReader<K>, machine: Machine, parts: Parts) => Line,
  ): (Line & { machine: number })[] =>
    reader.inner(kind).flatMap((line) => {
      if (line.name === '') return [];
      const index = indexOfName(reader.context.reporter, line.head, 'machine', namesOf(machines));
      return index < 0 ? [] : [{ machine: index, ...check(line, machines[index]!, parts) }];
    });
  return {
    name: reader.name,
    run: linesOf('run', checkRun),
    maintain: linesOf('maintain', checkMaintain),
    mend: linesOf('mend', checkMend),
  };
}
