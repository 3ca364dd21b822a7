// One table of a policy, as an engineer would say it.
import { canRun } from '../../plant/automaton.js';
import { controlledStockOf } from '../../plant/flows.js';
import type { Mode } from '../../plant/modes.js';
import { driftOf } from '../../plant/physics.js';
import { nextOpeningOf } from '../../plant/week.js';
import { ownAxis, pointOf } from '../../policy/tables/axes.js';
import type { Action, Policy } from '../../policy/tables/policy.js';
import { formatRate, listOf } from '../../support/format.js';
import { groupedBy } from '../../support/lists.js';
import { levelFormatter, withLevel, type LevelFormat } from '../level-format.js';
import { onceForIdentical, subjectOf, type Naming } from '../machines.js';
import { describeMachines } from '../modes.js';
import { describeClosed } from '../week.js';
import { clauseOf, plainClause, textOf, withPrefix, type Clause } from './clause.js';
import { crewClause, shortCrews } from './crews.js';
import { describeRates, describeStarts, levelsIn, runningOf, type Running } from './running.js';
import { sceneOf, type Scene } from './scene.js';
import { upkeepClauses } from './upkeep.js';
import { isCovered, landmarksVisited, type Reading } from './visited.js';

export interface ModeClauses {
  clauses: Clause[];
  /** Whether rules for levels that the plant never visits were left out. */
  leavesOut: boolean;
}

/** The clauses for the machines of one axis's stock. */
type Along = (axis: number, reading: Reading) => ModeClauses;

export function together(parts: ModeClauses[]): ModeClauses {
  return {
    clauses: parts.flatMap(({ clauses }) => clauses),
    leavesOut: parts.some(({ leavesOut }) => leavesOut),
  };
}

/** The hedging points of a plant with one stock. With two stocks they are curves, and are not listed. */
function describeHolding(
  { policy, present, mode, table, naming }: Scene,
  reading: Reading,
  format: LevelFormat,
): Clause[] {
  const { plant } = policy;
  const { actions } = table;
  const { thresholds, zones } = table.rates.lines[0]!;
  const driftIn = (choice: number): number =>
    driftOf(present, 0, mode.regimes, actions[choice]!.rates);
  const startsOrStops = ({ rates }: Action): boolean =>
    mode.machines.some(
      ({ isRunning = false }, machine) =>
        plant.machines[machine]!.startCost && rates[machine]! > 0 !== isRunning,
    );
  return thresholds.flatMap(({ level, on }, index) => {
    if (driftIn(zones[index]!) <= 0 || driftIn(zones[index + 1]!) >= 0) return [];
    if (!isCovered(policy, 0, level, reading)) return [];
    // Once a machine with a start cost starts or stops, another table applies, and the stock moves away.
    const there = on === null ? zones.slice(index, index + 2) : [on];
    if (there.some((choice) => startsOrStops(actions[choice]!))) return [];
    if (on === null || actions[on]!.swings.length > 0) {
      const [below, above] = [0, 1].map((side) => actions[zones[index + side]!]!.rates);
      const switched = [...plant.machines.keys()].filter(
        (machine) =>
          plant.machines[machine]!.minRate && below![machine]! > 0 !== above![machine]! > 0,
      );
      const how =
        switched.length > 0
          ? `${describeMachines(plant, naming, switched)} on and off`
          : 'back and forth';
      return clauseOf(format, (say) => `the stock is held near ${say(level)} by switching ${how}`);
    }
    const running = actions[on]!.rates.flatMap((rate, machine) =>
      rate > 0 ? { machine, rate: formatRate(rate, plant.timeUnit) } : [],
    );
    const rates = onceForIdentical(plant, mode, naming, running, ({ rate }) => rate).map(
      ({ items, subject }) => `${subject.name} ${subject.s ? '' : 'each '}at ${items[0]!.rate}`,
    );
    return clauseOf(format, (say) => `the stock is held at ${say(level)} with ${listOf(rates)}`);
  });
}

/** The machines of one axis's stock that are open. */
export function machinesAlong({ policy, present }: Scene, axis: number): number[] {
  return [...present.machines.keys()].filter(
    (machine) => ownAxis(policy, machine) === axis && !present.machines[machine]!.isClosed,
  );
}

/** How some machines run, with those that run alike in one clause. */
export function runningClauses(
  { policy: { plant }, mode, naming }: Scene,
  all: { machine: number; running: Running }[],
  format: LevelFormat,
): Clause[] {
  return groupedBy(all, ({ machine, running }) =>
    running.starts
      ? `${mode.machines[machine]!.isRunning} ${describeStarts(running, format, null)}`
      : describeRates(running, format, ''),
  ).map((alike) => {
    const machines = alike.map(({ machine }) => machine);
    const subject = subjectOf(plant, mode, naming, machines);
    const { machine, running } = alike[0]!;
    const clause = clauseOf(format, (say) =>
      running.starts
        ? describeStarts(running, say, plant.machines.length > 1 ? subject : null)
        : `${subject.name} ${describeRates(running, say, subject.s)}`,
    );
    return {
      ...clause,
      topic: `rate ${machine}`,
      ...(running.starts ? { startsOf: machine } : {}),
    };
  });
}

/** Maintenance, repairs and the order of crews. */
export function careClauses(scene: Scene, axis: number, reading: Reading): ModeClauses {
  return together([
    ...shortCrews(scene)
      .filter((duty) => duty.axis === axis)
      .map((duty) => crewClause(scene, duty, reading))
      .map(({ clause, leavesOut }) => ({ clauses: [clause], leavesOut })),
    upkeepClauses(scene, machinesAlong(scene, axis), reading),
  ]);
}

/** All clauses of one axis. `runningFor` gives null for a machine whose running is said elsewhere. */
export function clausesAlong(
  scene: Scene,
  axis: number,
  reading: Reading,
  runningFor: (scene: Scene, machine: number, reading: Reading) => Running | null = runningOf,
): ModeClauses {
  const { policy, present, mode } = scene;
  const all = machinesAlong(scene, axis).flatMap((machine) => {
    const isUp = canRun(present.machines[machine]!, mode.machines[machine]!);
    const running = isUp ? runningFor(scene, machine, reading) : null;
    return running ? { machine, running } : [];
  });
  const format = levelFormatter(all.flatMap(({ running }) => levelsIn(running)));
  const clauses = [
    ...runningClauses(scene, all, format),
    ...(policy.axes.length === 1 ? describeHolding(scene, reading, format) : []),
  ];
  return together([
    { clauses, leavesOut: all.some(({ running }) => running.leavesOut) },
    careClauses(scene, axis, reading),
  ]);
}

/**
 * The clauses at each landmark level of the other stock, or at its level in `levels`. A clause that is the same at
 * all landmarks is said once.
 */
function clausesOverLandmarks(
  scene: Scene,
  axis: number,
  along: Along,
  levels?: number[],
): ModeClauses {
  const { policy } = scene;
  const other = 1 - axis;
  const readings: Reading[] = levels
    ? [{ point: pointOf(policy, levels), isPresent: true }]
    : landmarksVisited(policy, other).map((level) => ({ point: [level, level], isPresent: false }));
  const byLevel = readings.map((reading) => along(axis, reading));
  if (policy.axes.length === 1) return byLevel[0]!;
  const texts = byLevel.map(({ clauses }) => clauses.map(textOf));
  const isCommon = (clause: Clause): boolean =>
    readings.length > 1 && texts.every((own) => own.includes(textOf(clause)));
  const stock = policy.plant.stocks[policy.axes[other]!.stock]!;
  return {
    clauses: [
      ...byLevel[0]!.clauses.filter(isCommon),
      ...byLevel.flatMap(({ clauses }, index) =>
        clauses
          .filter((clause) => !isCommon(clause))
          .map((clause) =>
            withPrefix(`${withLevel(stock, readings[index]!.point[other]!)}, `, clause),
          ),
      ),
    ],
    leavesOut: byLevel.some(({ leavesOut }) => leavesOut),
  };
}

export function clausesOf(scene: Scene, along: Along, levels?: number[]): ModeClauses {
  const byAxis = scene.policy.axes.flatMap(({ stock }, axis) =>
    scene.policy.plant.machines.some((machine) => controlledStockOf(machine) === stock)
      ? clausesOverLandmarks(scene, axis, along, levels)
      : [],
  );
  return {
    clauses: byAxis.flatMap(({ clauses }) => clauses),
    leavesOut: byAxis.some(({ leavesOut }) => leavesOut),
  };
}

function closedClauses({ policy: { plant }, present, mode, naming }: Scene): Clause[] {
  const closed = [...present.machines.keys()].filter((index) => present.machines[index]!.isClosed);
  const untilOf = (machine: number): number | null => nextOpeningOf(plant, mode, machine);
  return groupedBy(closed, untilOf).map((own) =>
    plainClause(
      `${describeMachines(plant, naming, own)} ${own.length > 1 ? 'are' : 'is'} ${describeClosed(plant, untilOf(own[0]!))}`,
    ),
  );
}

/** One mode's clauses, at the mode's time. Given the plant's present `levels`, the clauses are for those, and hold there. */
export function tableClauses(
  policy: Policy,
  mode: Mode,
  naming: Naming,
  levels?: number[],
): ModeClauses {
  const scene = sceneOf(policy, mode, naming);
  return together([
    clausesOf(scene, (axis, reading) => clausesAlong(scene, axis, reading), levels),
    { clauses: closedClauses(scene), leavesOut: false },
  ]);
}
