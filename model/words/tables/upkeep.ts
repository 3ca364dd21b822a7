// When machines are maintained, and which repairs they get.
import { definitionOf, repairFor, type Situation, type UpkeepKind } from '../../plant/automaton.js';
import { controlledStockOf } from '../../plant/flows.js';
import type { Machine } from '../../plant/plant.js';
import type { UpkeepStep } from '../../policy/tables/steps.js';
import { listOf } from '../../support/format.js';
import { hasChoiceOfRepairs } from '../commands.js';
import { describeStretch, levelFormatter, type LevelFormat } from '../level-format.js';
import { onceForIdentical, type Subject } from '../machines.js';
import { withFailure } from '../modes.js';
import { clauseOf, type Clause } from './clause.js';
import type { Scene } from './scene.js';
import { endsOf, visitedSteps, type Reading } from './visited.js';

interface Upkeep {
  own: Machine;
  situation: Situation;
  steps: UpkeepStep[];
  stock: string;
}

function describeRequests(
  { steps, stock }: Upkeep,
  { name }: Subject,
  format: LevelFormat,
): string {
  const asked = steps.flatMap(({ upkeep, below }, index) =>
    upkeep === 1 ? (describeStretch(steps[index - 1]?.below ?? null, below, format) ?? []) : [],
  );
  const when =
    asked.length > 0
      ? `asked for ${listOf(asked)} ${stock}`
      : `${steps[0]!.upkeep === 1 ? 'always' : 'never'} asked for`;
  return `maintenance of ${name} is ${when}`;
}

function describeRepairs(
  { own, situation, steps, stock }: Upkeep,
  subject: Subject,
  format: LevelFormat,
): string {
  const repairs = steps.map(({ upkeep, below }, index) => {
    const { name } = repairFor(own, situation.failure, upkeep)!;
    if (index === 0)
      return `the ${name} repair${below === null ? '' : ` below ${format(below)} ${stock}`}`;
    return below === null ? `then ${name}` : `${name} up to ${format(below)}`;
  });
  return `${subject.name} ${steps.length === 1 && !own.crew ? 'always ' : ''}get${subject.s} ${repairs.join(', ')}`;
}

/** Null where the only choice is whether to wait for the crew, which the crew's own clause says. */
const UPKEEP_CLAUSES: Record<UpkeepKind, typeof describeRequests | null> = {
  request: describeRequests,
  repair: describeRepairs,
  service: null,
};

/** The repairs that a machine gets once its crew is there. */
function whileServed(own: Machine, { failure }: Situation, steps: UpkeepStep[]): UpkeepStep[] {
  if (!hasChoiceOfRepairs(own, failure)) return [];
  return steps
    .filter(({ upkeep }) => repairFor(own, failure, upkeep))
    .filter(({ upkeep }, index, all) => upkeep !== all[index + 1]?.upkeep)
    .map((step, index, all) => (index === all.length - 1 ? { ...step, below: null } : step));
}

export function upkeepClauses(
  { policy, mode, table, naming }: Scene,
  machines: number[],
  reading: Reading,
): { clauses: Clause[]; leavesOut: boolean } {
  const { plant } = policy;
  const all = machines.flatMap((machine) => {
    const [own, situation] = [plant.machines[machine]!, mode.machines[machine]!];
    const { upkeep: kind, isBreakdown } = definitionOf(situation.status);
    const say = kind && UPKEEP_CLAUSES[kind];
    if (!say || !table.upkeep[machine]) return [];
    const { upkeep, leavesOut } = visitedSteps(policy, table, machine, reading);
    const steps = isBreakdown ? whileServed(own, situation, upkeep) : upkeep;
    const stock = plant.stocks[controlledStockOf(own)]!.name;
    return steps.length > 0 ? { machine, own, situation, steps, stock, say, leavesOut } : [];
  });
  const clauses = onceForIdentical(plant, mode, naming, all, ({ machine, own, steps }) =>
    // Machines that wear are kept apart, so that a clause can be followed through one machine's wear levels.
    own.wear ? String(machine) : JSON.stringify(steps),
  ).map(({ items, subject }) => {
    const first = items[0]!;
    const whose = withFailure(
      plant,
      mode,
      items.map(({ machine }) => machine),
      subject,
    );
    return {
      ...clauseOf(levelFormatter(endsOf(first.steps)), (say) => first.say(first, whose, say)),
      upkeepOf: first.machine,
      topic: `upkeep ${first.machine}`,
    };
  });
  return { clauses, leavesOut: all.some(({ leavesOut }) => leavesOut) };
}
