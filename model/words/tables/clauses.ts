// A policy's tables, as an engineer would say them.
import { definitionOf, produces, type UpkeepKind } from '../../plant/automaton.js';
import { lumpedSpaceOf } from '../../plant/mode-space.js';
import type { Mode } from '../../plant/modes.js';
import { driftOf } from '../../plant/physics.js';
import type { Machine } from '../../plant/plant.js';
import { ownAxis, pointOf } from '../../policy/tables/axes.js';
import { tableIn } from '../../policy/tables/mode-tables.js';
import type { Policy, Table } from '../../policy/tables/policy.js';
import type { Point } from '../../policy/tables/regions.js';
import {
  stepsOf,
  thresholdLevels,
  upkeepStepsOf,
  type RateStep,
  type UpkeepStep,
} from '../../policy/tables/steps.js';
import { formatRate, listOf } from '../../support/format.js';
import { describeSpeed } from '../commands.js';
import { describeStretch, levelFormatter, withLevel, type LevelFormat } from '../level-format.js';
import { describeMode } from '../modes.js';

/** `s` is the verbs' ending: "s" for one machine, and empty for several. */
function describeRates(steps: RateStep[], stock: string, format: LevelFormat, s: string): string {
  return steps
    .map(({ speed, below }, index) => {
      const doing = speed === null ? `stop${s}` : `run${s} ${speed}`;
      if (steps.length === 1) return speed === null ? `stay${s} idle` : `always ${doing}`;
      if (below === null) return `then ${doing}`;
      if (index === 0) return `${doing} below ${format(below)} ${stock}`;
      return `${speed ?? 'idle'} up to ${format(below)}`;
    })
    .join(', ');
}

type UpkeepClause = (
  machine: Machine,
  steps: UpkeepStep[],
  stock: string,
  format: LevelFormat,
) => string;

const UPKEEP_CLAUSES: Record<UpkeepKind, UpkeepClause> = {
  request(machine, steps, stock, format) {
    const asked = steps.flatMap(({ upkeep, below }, index) =>
      upkeep === 1 ? (describeStretch(steps[index - 1]?.below ?? null, below, format) ?? []) : [],
    );
    const when =
      asked.length > 0
        ? `asked for ${listOf(asked)} ${stock}`
        : `${steps[0]!.upkeep === 1 ? 'always' : 'never'} asked for`;
    return `maintenance of ${machine.name} is ${when}`;
  },
  repair(machine, steps, stock, format) {
    const repairs = steps.map(({ upkeep, below }, index) => {
      const { name } = machine.repairs[upkeep]!;
      if (index === 0)
        return `the ${name} repair${below === null ? '' : ` below ${format(below)} ${stock}`}`;
      return below === null ? `then ${name}` : `${name} up to ${format(below)}`;
    });
    return `${machine.name} ${steps.length === 1 ? 'always ' : ''}gets ${repairs.join(', ')}`;
  },
};

/** The hedging points of a plant with one stock. With two stocks they are curves, and are not listed. */
function describeHolding(
  policy: Policy,
  mode: Mode,
  { rates: regions, actions }: Table,
  format: LevelFormat,
): string[] {
  const { plant } = policy;
  const { thresholds, zones } = regions.lines[0]!;
  const driftIn = (choice: number): number =>
    driftOf(plant, 0, mode.regimes, actions[choice]!.rates);
  return thresholds.flatMap(({ level, on }, index) => {
    if (driftIn(zones[index]!) <= 0 || driftIn(zones[index + 1]!) >= 0) return [];
    if (on === null || actions[on]!.swings.length > 0) {
      return [`the stock is held near ${format(level)} by switching back and forth`];
    }
    const rates = plant.machines.flatMap(({ name }, machine) => {
      const rate = actions[on]!.rates[machine]!;
      return rate > 0 ? [`${name} at ${formatRate(rate, plant.timeUnit)}`] : [];
    });
    return [`the stock is held at ${format(level)} with ${listOf(rates)}`];
  });
}

/** The clauses for the machines that make one axis's stock, with the other stock's level as in `point`. */
function clausesAlong(
  policy: Policy,
  mode: Mode,
  table: Table,
  axis: number,
  point: Point,
): string[] {
  const { plant } = policy;
  const format = levelFormatter(thresholdLevels(policy, table, axis, point));
  const stock = plant.stocks[policy.axes[axis]!.stock]!.name;
  const alike = new Map<string, { names: string[]; steps: RateStep[] }>();
  const upkeep: string[] = [];
  plant.machines.forEach((machine, index) => {
    if (ownAxis(policy, index) !== axis) return;
    const { status } = mode.machines[index]!;
    const upkeepSteps = upkeepStepsOf(policy, table, index, point);
    const state = definitionOf(status);
    if (state.upkeep && upkeepSteps.length > 0) {
      const own = levelFormatter(upkeepSteps.flatMap(({ below }) => below ?? []));
      upkeep.push(UPKEEP_CLAUSES[state.upkeep](machine, upkeepSteps, stock, own));
    }
    if (!state.produces) return;
    const steps = stepsOf(policy, table, index, point).map((step) => ({
      ...step,
      speed: step.speed && describeSpeed(plant, machine, step.rate),
    }));
    const key = describeRates(steps, stock, format, '');
    alike.set(key, { names: [...(alike.get(key)?.names ?? []), machine.name], steps });
  });
  return [
    ...[...alike.values()].map(
      ({ names, steps }) =>
        `${listOf(names)} ${describeRates(steps, stock, format, names.length === 1 ? 's' : '')}`,
    ),
    ...(policy.axes.length === 1 ? describeHolding(policy, mode, table, format) : []),
    ...upkeep,
  ];
}

/**
 * The clauses at each landmark level of the other stock. A clause that is the same at all of them is said
 * once.
 */
function clausesOverLandmarks(
  policy: Policy,
  mode: Mode,
  table: Table,
  axis: number,
  at?: Point,
): string[] {
  const other = 1 - axis;
  const levels = at ? [at[other]!] : (policy.axes[other]?.landmarks ?? [0]);
  const byLevel = levels.map((level) => clausesAlong(policy, mode, table, axis, [level, level]));
  const isCommon = (clause: string): boolean =>
    policy.axes.length === 1 || (!at && byLevel.every((clauses) => clauses.includes(clause)));
  return [
    ...byLevel[0]!.filter(isCommon),
    ...byLevel.flatMap((clauses, index) =>
      clauses
        .filter((clause) => !isCommon(clause))
        .map(
          (clause) =>
            `${withLevel(policy.plant.stocks[policy.axes[other]!.stock]!, levels[index]!)}, ${clause}`,
        ),
    ),
  ];
}

export interface ModeRules {
  mode: Mode;
  table: Table;
  /** Such as "support down". */
  title: string;
  /** Such as "main runs full below 7.9 parts, economical up to 12.9, then stops". */
  clauses: string[];
}

/**
 * With two stocks, each stock's rules are given at a few levels of the other stock, or at its level in `at`.
 */
function rulesOf(policy: Policy, mode: Mode, table: Table, at?: Point): ModeRules {
  return {
    mode,
    table,
    title: describeMode(policy.plant, mode),
    clauses: policy.axes.flatMap((_, axis) => clausesOverLandmarks(policy, mode, table, axis, at)),
  };
}

/** One mode's clauses. With two stocks, each is for the other stock's level in `levels`, if that is given. */
export function tableClauses(policy: Policy, mode: Mode, levels?: number[]): string[] {
  return rulesOf(policy, mode, tableIn(policy, mode), levels && pointOf(policy, levels)).clauses;
}

/** The rules of every mode in which there is a choice, those with the most machines up first. */
export function describePolicy(policy: Policy): ModeRules[] {
  const machinesUp = (mode: Mode): number =>
    mode.machines.filter(({ status }) => produces(status)).length;
  return lumpedSpaceOf(policy.plant)
    .all()
    .map((mode, index) => rulesOf(policy, mode, policy.tables[index]!))
    .filter(({ clauses }) => clauses.length > 0)
    .sort((a, b) => machinesUp(b.mode) - machinesUp(a.mode));
}
