// A policy's tables, as an engineer would say them.
import { definitionOf, produces, type UpkeepKind } from '../../plant/automaton.js';
import { controlledStockOf } from '../../plant/flows.js';
import { lumpedSpaceOf } from '../../plant/mode-space.js';
import type { Mode } from '../../plant/modes.js';
import { driftOf, floorOf } from '../../plant/physics.js';
import type { Machine, Plant, Stock } from '../../plant/plant.js';
import { ownAxis, pointOf } from '../../policy/tables/axes.js';
import { tableIn } from '../../policy/tables/mode-tables.js';
import type { Policy, Table } from '../../policy/tables/policy.js';
import type { RateStep, Step, UpkeepStep } from '../../policy/tables/steps.js';
import { formatRate, listOf } from '../../support/format.js';
import { groupedBy } from '../../support/lists.js';
import { describeSpeed } from '../commands.js';
import { describeStretch, levelFormatter, withLevel, type LevelFormat } from '../level-format.js';
import { onceForIdentical, subjectOf, type Naming, type Subject } from '../machines.js';
import { describeMode } from '../modes.js';
import { clauseOf, textOf, type Clause } from './clause.js';
import { isCovered, landmarksVisited, visitedSteps, type Reading } from './visited.js';

/** One mode of a policy, and how to name its machines. */
interface Scene {
  policy: Policy;
  mode: Mode;
  table: Table;
  naming: Naming;
}

export interface ModeClauses {
  clauses: Clause[];
  /** Whether rules for levels that the plant never visits were left out. */
  leavesOut: boolean;
}

const endsOf = (steps: Step[]): number[] => steps.flatMap(({ below }) => below ?? []);

/** `s` is the verbs' ending: "s" for one machine, and empty for several. */
function describeRates(steps: RateStep[], own: Stock, format: LevelFormat, s: string): string {
  const stock = own.name;
  return steps
    .map(({ speed, below }, index) => {
      const doing = speed === null ? `stop${s}` : `run${s} ${speed}`;
      if (steps.length === 1) return speed === null ? `stay${s} idle` : `always ${doing}`;
      if (below === null) return `then ${doing}`;
      if (index === 0 && below === floorOf(own)) return `${doing} while ${stock} is empty`;
      if (index === 0) return `${doing} below ${format(below)} ${stock}`;
      return `${speed ?? 'idle'} up to ${format(below)}`;
    })
    .join(', ');
}

type UpkeepClause = (
  machine: Machine,
  subject: Subject,
  steps: UpkeepStep[],
  stock: string,
  format: LevelFormat,
) => string;

const UPKEEP_CLAUSES: Record<UpkeepKind, UpkeepClause> = {
  request(_machine, { name }, steps, stock, format) {
    const asked = steps.flatMap(({ upkeep, below }, index) =>
      upkeep === 1 ? (describeStretch(steps[index - 1]?.below ?? null, below, format) ?? []) : [],
    );
    const when =
      asked.length > 0
        ? `asked for ${listOf(asked)} ${stock}`
        : `${steps[0]!.upkeep === 1 ? 'always' : 'never'} asked for`;
    return `maintenance of ${name} is ${when}`;
  },
  service: (_machine, { name, s }) => `${name} need${s} the crew`,
  repair(machine, subject, steps, stock, format) {
    const repairs = steps.map(({ upkeep, below }, index) => {
      const { name } = machine.repairs[upkeep]!;
      if (index === 0)
        return `the ${name} repair${below === null ? '' : ` below ${format(below)} ${stock}`}`;
      return below === null ? `then ${name}` : `${name} up to ${format(below)}`;
    });
    return `${subject.name} ${steps.length === 1 ? 'always ' : ''}get${subject.s} ${repairs.join(', ')}`;
  },
};

/** The hedging points of a plant with one stock. With two stocks they are curves, and are not listed. */
function describeHolding(
  { policy, mode, table, naming }: Scene,
  reading: Reading,
  format: LevelFormat,
): Clause[] {
  const { plant } = policy;
  const { actions } = table;
  const { thresholds, zones } = table.rates.lines[0]!;
  const driftIn = (choice: number): number =>
    driftOf(plant, 0, mode.regimes, actions[choice]!.rates);
  return thresholds.flatMap(({ level, on }, index) => {
    if (driftIn(zones[index]!) <= 0 || driftIn(zones[index + 1]!) >= 0) return [];
    if (!isCovered(policy, 0, level, reading)) return [];
    if (on === null || actions[on]!.swings.length > 0) {
      return clauseOf(
        format,
        (say) => `the stock is held near ${say(level)} by switching back and forth`,
      );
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

/** The clauses for the machines that make one axis's stock. */
function clausesAlong(scene: Scene, axis: number, reading: Reading): ModeClauses {
  const { policy, mode, table, naming } = scene;
  const { plant } = policy;
  const made = plant.stocks[policy.axes[axis]!.stock]!;
  const stock = made.name;
  const all = plant.machines.flatMap((own, machine) => {
    if (ownAxis(policy, machine) !== axis) return [];
    const state = definitionOf(mode.machines[machine]!.status);
    const steps = visitedSteps(policy, table, machine, reading);
    const rates = steps.rates.map((step) => ({
      ...step,
      speed: step.speed && describeSpeed(plant, own, step.rate),
    }));
    return { ...steps, rates, machine, own, state };
  });
  const format = levelFormatter(all.flatMap(({ rates }) => endsOf(rates)));
  const running = groupedBy(
    all.filter(({ state }) => state.produces),
    ({ rates }) => describeRates(rates, made, format, ''),
  ).map((alike) => {
    const { name, s } = subjectOf(
      plant,
      mode,
      naming,
      alike.map(({ machine }) => machine),
    );
    return clauseOf(format, (say) => `${name} ${describeRates(alike[0]!.rates, made, say, s)}`);
  });
  const choosing = all.filter(({ state, upkeep }) => state.upkeep && upkeep.length > 0);
  const upkeep = onceForIdentical(
    plant,
    mode,
    naming,
    choosing,
    ({ machine, own, upkeep: steps }) =>
      // Machines that wear are kept apart, so that a clause can be followed through one machine's wear levels.
      own.wear ? String(machine) : JSON.stringify(steps),
  ).map(({ items: [first], subject }) => {
    const { machine, own, state, upkeep: steps } = first!;
    const clause = clauseOf(levelFormatter(endsOf(steps)), (say) =>
      UPKEEP_CLAUSES[state.upkeep!](own, subject, steps, stock, say),
    );
    return { ...clause, upkeepOf: machine };
  });
  return {
    clauses: [
      ...running,
      ...(policy.axes.length === 1 ? describeHolding(scene, reading, format) : []),
      ...upkeep,
    ],
    leavesOut: all.some(({ leavesOut }) => leavesOut),
  };
}

/**
 * The clauses at each landmark level of the other stock, or at its level in `levels`. A clause that is the same at
 * all landmarks is said once.
 */
function clausesOverLandmarks(scene: Scene, axis: number, levels?: number[]): ModeClauses {
  const { policy } = scene;
  const other = 1 - axis;
  const readings: Reading[] = levels
    ? [{ point: pointOf(policy, levels), isPresent: true }]
    : landmarksVisited(policy, other).map((level) => ({ point: [level, level], isPresent: false }));
  const byLevel = readings.map((reading) => clausesAlong(scene, axis, reading));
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
          .map((clause) => ({
            ...clause,
            form: `${withLevel(stock, readings[index]!.point[other]!)}, ${clause.form}`,
          })),
      ),
    ],
    leavesOut: byLevel.some(({ leavesOut }) => leavesOut),
  };
}

function clausesOf(scene: Scene, levels?: number[]): ModeClauses {
  const byAxis = scene.policy.axes.flatMap(({ stock }, axis) =>
    scene.policy.plant.machines.some((machine) => controlledStockOf(machine) === stock)
      ? clausesOverLandmarks(scene, axis, levels)
      : [],
  );
  return {
    clauses: byAxis.flatMap(({ clauses }) => clauses),
    leavesOut: byAxis.some(({ leavesOut }) => leavesOut),
  };
}

/** One mode's clauses. Given the plant's present `levels`, the clauses are for those, and hold there. */
export function tableClauses(
  policy: Policy,
  mode: Mode,
  naming: Naming,
  levels?: number[],
): ModeClauses {
  return clausesOf({ policy, mode, table: tableIn(policy, mode), naming }, levels);
}

export type ClausesOfMode = ModeClauses & Pick<Scene, 'mode' | 'table'>;

/** The clauses of every mode in which there is a choice, those with the most machines up first. */
export function clausesByMode(policy: Policy): ClausesOfMode[] {
  const machinesUp = (mode: Mode): number =>
    mode.machines.filter(({ status }) => produces(status)).length;
  return lumpedSpaceOf(policy.plant)
    .all()
    .map((mode, index) => {
      const table = policy.tables[index]!;
      return { mode, table, ...clausesOf({ policy, mode, table, naming: 'counted' }) };
    })
    .filter(({ clauses }) => clauses.length > 0)
    .sort((a, b) => machinesUp(b.mode) - machinesUp(a.mode));
}

export interface ModeRules {
  mode: Mode;
  table: Table;
  /** Such as "support down". */
  title: string;
  /** Such as "main runs full below 7.9 parts, economical up to 12.9, then stops". */
  clauses: string[];
  /** Whether the clauses leave out rules for levels that the plant practically never visits. */
  leavesOut: boolean;
}

export function rulesOf(plant: Plant, own: ClausesOfMode): ModeRules {
  return {
    ...own,
    title: describeMode(plant, own.mode, 'counted'),
    clauses: own.clauses.map(textOf),
  };
}

/** The rules of every mode in which there is a choice, those with the most machines up first. */
export function describePolicy(policy: Policy): ModeRules[] {
  return clausesByMode(policy).map((own) => rulesOf(policy.plant, own));
}
