// Whom a crew serves first, while more machines need it than it can serve.
import { definitionOf } from '../../plant/automaton.js';
import { callsOnCrews, isWaiting, withinCrews, type CrewDuty } from '../../plant/crews.js';
import { designOf } from '../../plant/mode-space.js';
import { floorOf } from '../../plant/physics.js';
import { ownAxis } from '../../policy/tables/axes.js';
import { sectionOf, zoneAt, type Point } from '../../policy/tables/regions.js';
import type { Step } from '../../policy/tables/steps.js';
import { listOf } from '../../support/format.js';
import { groupedBy } from '../../support/lists.js';
import { levelFormatter } from '../level-format.js';
import { keyOfSituation, subjectOf } from '../machines.js';
import { withFailure } from '../modes.js';
import { clauseOf, plainClause, type Clause } from './clause.js';
import type { Scene } from './scene.js';
import { endsOf, keptSteps, type Reading } from './visited.js';

export interface CrewStep extends Step {
  served: number[];
}

/** The crews that cannot serve all who need them, each with the axis that its order is given along. */
export function shortCrews({ policy, present, mode }: Scene): (CrewDuty & { axis: number })[] {
  return callsOnCrews(present, mode)
    .filter(({ crew, machines }) => machines.length > crew.size)
    .map((duty) => ({ ...duty, axis: ownAxis(policy, duty.machines[0]!) }));
}

/** Whom a crew serves along an axis. `point` gives the other stock's level. */
export function crewSteps(
  { policy, present, mode, table }: Scene,
  { machines, axis }: CrewDuty & { axis: number },
  point: Point,
): CrewStep[] {
  const lines = table.upkeep.map((regions, machine) =>
    regions && machines.includes(machine) ? sectionOf(regions, axis, point) : null,
  );
  const floor = floorOf(present.stocks[policy.axes[axis]!.stock]!);
  const levels = [
    ...new Set(lines.flatMap((line) => line?.thresholds.map(({ level }) => level) ?? [])),
  ]
    .filter((level) => level > floor)
    .sort((a, b) => a - b);
  const steps = [floor, ...levels].map((from, at) => {
    const chosen = lines.map((line) => line?.zones[zoneAt(line, from)] ?? 0);
    const upkeep = withinCrews(present, mode, chosen);
    const served = machines.filter((machine) => !isWaiting(present, mode, upkeep, machine));
    return { served, below: levels[at] ?? null };
  });
  return steps.filter(({ served }, at) => served.join() !== steps[at + 1]?.served.join());
}

/** Some of the machines that need a crew. */
export function describeCallers(
  { policy: { plant }, mode, naming }: Scene,
  some: number[],
): string {
  const names = groupedBy(some, (machine) => keyOfSituation(mode.machines[machine]!)).flatMap(
    (own) => {
      const { name } = withFailure(plant, mode, own, subjectOf(plant, mode, naming, own));
      const plain = own.map((machine) => plant.machines[machine]!.name);
      return name === listOf(plain) ? plain : name.replace(/^each of /, 'the ');
    },
  );
  return listOf(names);
}

/** Such as "repair a before c", or "maintain a before repairing c". */
function describeOrder(
  scene: Scene,
  served: number[],
  waiting: number[],
): [verb: string, whom: string] {
  const isRepair = (machine: number): boolean =>
    definitionOf(scene.mode.machines[machine]!.status).isBreakdown;
  const verbsOf = (some: number[]): [string, string] =>
    some.every(isRepair)
      ? ['repair', 'repairing']
      : some.some(isRepair)
        ? ['serve', 'serving']
        : ['maintain', 'maintaining'];
  const [[verb], [later, doingLater]] = [verbsOf(served), verbsOf(waiting)];
  const then = verb === later || verb === 'serve' ? '' : `${doingLater} `;
  return [
    verb,
    `${describeCallers(scene, served)} before ${then}${describeCallers(scene, waiting)}`,
  ];
}

/** Such as "repair a before c below 12 parts, then c before a". */
export function crewClause(
  scene: Scene,
  duty: CrewDuty & { axis: number },
  reading: Reading,
): { clause: Clause; leavesOut: boolean } {
  const { policy, mode } = scene;
  const { crew, machines, axis } = duty;
  const topic = `crew ${crew.name}`;
  const orderOf = (served: number[]): [string, string] =>
    describeOrder(
      scene,
      served,
      machines.filter((machine) => !served.includes(machine)),
    );
  const sorts = groupedBy(
    machines,
    (machine) =>
      designOf(policy.plant.machines[machine]!) +
      `${keyOfSituation(mode.machines[machine]!)} ${mode.machines[machine]!.wear}`,
  );
  if (sorts.length === 1) {
    const [verb] = orderOf(machines.slice(0, crew.size));
    const whom = describeCallers(scene, machines);
    const text = `${verb} ${whom} ${crew.size === 1 ? 'one' : crew.size} at a time, in any order`;
    return { clause: { ...plainClause(text), topic }, leavesOut: false };
  }
  const all = crewSteps(scene, duty, reading.point);
  const steps = keptSteps(policy, axis, reading, all);
  const stock = policy.plant.stocks[policy.axes[axis]!.stock]!.name;
  const orders = steps.map(({ served }) => orderOf(served));
  const clause = clauseOf(levelFormatter(endsOf(steps)), (say) =>
    steps
      .map(({ below }, index) => {
        const [verb, whom] = orders[index]!;
        const order = verb === orders[index - 1]?.[0] ? whom : `${verb} ${whom}`;
        if (index === 0) return below === null ? order : `${order} below ${say(below)} ${stock}`;
        return below === null ? `then ${order}` : `${order} up to ${say(below)}`;
      })
      .join(', '),
  );
  return { clause: { ...clause, topic }, leavesOut: steps.length < all.length };
}
