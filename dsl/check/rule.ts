// Checks a `rule` block: a policy written by hand, as `run`, `maintain` and `mend` lines.
import { firstWearToMaintain, wearLevels } from '../../model/plant/automaton.js';
import { failureKindsOf, failureLawOf, failureNamesOf } from '../../model/plant/failures.js';
import type { Machine, Rule } from '../../model/plant/plant.js';
import { countOf } from '../../model/support/format.js';
import { indexOfName, type BlockReader } from './block-reader.js';

import { given, unlessEmpty, unlessZero } from './optional.js';
import { checkRun, namesOf, type Parts } from './run-line.js';

type LineKind = 'run' | 'maintain' | 'mend';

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

/** One line for each kind of failure that the block is for: the one that it names, or else all that have the repair. */
function checkMend(
  line: BlockReader<'mend'>,
  machine: Machine,
): Omit<Rule['mend'][number], 'machine'>[] {
  line.require('repair');
  const below = line.number('below');
  if (line.has('failure') && machine.failureName === undefined) {
    line.error('failure', `${machine.name} has no failure blocks`, 'remove this key');
    return [];
  }
  const named = line.reference('failure', 'failure', failureNamesOf(machine));
  if (named !== null && named < 0) return [];
  const kinds = named === null ? failureKindsOf(machine) : [named];
  const repairsOf = (failure: number): string[] => namesOf(failureLawOf(machine, failure).repairs);
  const names = [...new Set(kinds.flatMap(repairsOf))];
  const name = names[line.reference('repair', 'repair', names) ?? -1];
  return kinds.flatMap((failure) => {
    const repair = repairsOf(failure).findIndex((own) => own === name);
    return repair < 0 ? [] : { repair, below, ...given({ failure: unlessZero(failure) }) };
  });
}

function checkPriority(reader: BlockReader<'rule'>, machines: Machine[]): number[] {
  const priority: number[] = [];
  for (const item of reader.items('priority')) {
    const index = reader.referenceFrom('priority', item, 'machine', namesOf(machines));
    const machine = machines[index];
    if (!machine) continue;
    const { reporter } = reader.context;
    if (!machine.crew)
      reporter.error(
        item.span,
        `${machine.name} has no crew, so it never waits for one`,
        'leave it out, or give the machine a `crew`',
      );
    else if (priority.includes(index))
      reporter.error(item.span, `${machine.name} is named twice`, 'keep one of the two');
    priority.push(index);
  }
  return priority;
}

export function checkRule(reader: BlockReader<'rule'>, parts: Parts): Rule {
  const { machines } = parts;
  const linesOf = <K extends LineKind, Line>(
    kind: K,
    check: (line: BlockReader<K>, machine: Machine, parts: Parts) => Line | Line[],
  ): (Line & { machine: number })[] =>
    reader.inner(kind).flatMap((line) => {
      if (line.name === '') return [];
      const index = indexOfName(reader.context.reporter, line.head, 'machine', namesOf(machines));
      if (index < 0) return [];
      const checked = check(line, machines[index]!, parts);
      return (Array.isArray(checked) ? checked : [checked]).map((own) => ({
        machine: index,
        ...own,
      }));
    });
  return {
    name: reader.name,
    run: linesOf('run', checkRun),
    maintain: linesOf('maintain', checkMaintain),
    mend: linesOf('mend', checkMend),
    ...given({ priority: unlessEmpty(checkPriority(reader, machines)) }),
  };
}
