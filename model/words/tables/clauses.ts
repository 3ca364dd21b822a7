// A policy's tables, as an engineer would say them.
import { levelFormatter, type LevelFormat } from '../level-format.js';
import { tableSpaceOf } from '../../policy/tables/mode-tables.js';
import type { MachineStatus, Mode } from '../../plant/modes.js';
import { driftOf, speedAt } from '../../plant/physics.js';
import type { Machine, Plant } from '../../plant/plant.js';
import type { Policy, Table } from '../../policy/tables/policy.js';
import type { Point } from '../../policy/tables/regions.js';
import {
  ownAxis,
  rateSection,
  stepsOf,
  upkeepStepsOf,
  type RateStep,
  type UpkeepStep,
} from '../../policy/tables/steps.js';
import { formatNumber, formatRate, listOf } from '../../support/format.js';

export const STATUS_WORDS: Record<MachineStatus, string> = {
  up: 'up',
  down: 'down',
  maintenance: 'in maintenance',
};

function describeStatuses({ machines }: Plant, mode: Mode): string {
  const namesOf = (status: MachineStatus): string[] =>
    machines.filter((_, index) => mode.machines[index]!.status === status).map(({ name }) => name);
  const { status } = mode.machines[0]!;
  if (namesOf(status).length === machines.length) {
    return `${[machines[0]!.name, 'both'][machines.length - 1] ?? 'all'} ${STATUS_WORDS[status]}`;
  }
  return (['down', 'maintenance'] as const)
    .filter((stopped) => namesOf(stopped).length > 0)
    .map((stopped) => `${listOf(namesOf(stopped))} ${STATUS_WORDS[stopped]}`)
    .join(', ');
}

/** Such as "support down", or "both up, press at wear 5, peak". */
export function describeMode(plant: Plant, mode: Mode): string {
  const { machines, stocks } = plant;
  const wears = machines.flatMap(({ name, wear }, index) =>
    wear ? [`${machines.length > 1 ? `${name} at ` : ''}wear ${mode.machines[index]!.wear}`] : [],
  );
  const regimes = stocks.flatMap(({ name, regimes: all }, index) =>
    all.length > 1
      ? [`${stocks.length > 1 ? `${name} ` : ''}${all[mode.regimes[index]!]!.name}`]
      : [],
  );
  return [describeStatuses(plant, mode), ...wears, ...regimes].join(', ');
}

export function formatterFor(
  policy: Policy,
  table: Table,
  axis: number,
  point: Point,
): LevelFormat {
  return levelFormatter(
    rateSection(policy, table, axis, point).thresholds.map(({ level }) => level),
  );
}

/** A band's name stands for its top rate; any other rate is spelled out. */
export function describeSpeed({ timeUnit }: Plant, machine: Machine, rate: number): string {
  const { name, upTo } = speedAt(machine, rate);
  return rate === upTo ? name : `at ${formatRate(rate, timeUnit)}`;
}

/** Such as "with 2 returns". */
export function withLevel({ plant, axes }: Policy, axis: number, level: number): string {
  const { name } = plant.stocks[axes[axis]!.stock]!;
  if (level === 0) return `with no ${name}`;
  return `with ${formatNumber(Math.abs(level), 3)} ${name}${level < 0 ? ' owed' : ''}`;
}

/** `s` ends the verbs: one machine runs, and two run. */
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

/** Such as "between 4.8 and 10.4"; null if there are no ends. */
export function describeStretch(
  from: number | null,
  to: number | null,
  format: LevelFormat,
): string | null {
  if (from === null) return to === null ? null : `below ${format(to)}`;
  return to === null ? `above ${format(from)}` : `between ${format(from)} and ${format(to)}`;
}

function describeUpkeep(
  machine: Machine,
  status: MachineStatus,
  steps: UpkeepStep[],
  stock: string,
): string {
  const format = levelFormatter(steps.flatMap(({ below }) => below ?? []));
  if (status === 'up') {
    const asked = steps.flatMap(({ upkeep, below }, index) =>
      upkeep === 1 ? (describeStretch(steps[index - 1]?.below ?? null, below, format) ?? []) : [],
    );
    const when =
      asked.length > 0
        ? `asked for ${listOf(asked)} ${stock}`
        : `${steps[0]!.upkeep === 1 ? 'always' : 'never'} asked for`;
    return `maintenance of ${machine.name} is ${when}`;
  }
  const repairs = steps.map(({ upkeep, below }, index) => {
    const { name } = machine.repairs[upkeep]!;
    if (index === 0)
      return `the ${name} repair${below === null ? '' : ` below ${format(below)} ${stock}`}`;
    return below === null ? `then ${name}` : `${name} up to ${format(below)}`;
  });
  return `${machine.name} ${steps.length === 1 ? 'always ' : ''}gets ${repairs.join(', ')}`;
}

/** With one stock. With two, the levels that are held are the curves themselves. */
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

/** Of the machines that make one axis's stock, with the other's level as in `point`. */
function clausesAlong(
  policy: Policy,
  mode: Mode,
  table: Table,
  axis: number,
  point: Point,
): string[] {
  const { plant } = policy;
  const format = formatterFor(policy, table, axis, point);
  const stock = plant.stocks[policy.axes[axis]!.stock]!.name;
  const alike = new Map<string, { names: string[]; steps: RateStep[] }>();
  const upkeep: string[] = [];
  plant.machines.forEach((machine, index) => {
    if (ownAxis(policy, index) !== axis) return;
    const { status } = mode.machines[index]!;
    const upkeepSteps = upkeepStepsOf(policy, table, index, point);
    if (upkeepSteps.length > 0) upkeep.push(describeUpkeep(machine, status, upkeepSteps, stock));
    if (status !== 'up') return;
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

/** A clause that is the same at every landmark of the other stock is said once. */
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
        .map((clause) => `${withLevel(policy, other, levels[index]!)}, ${clause}`),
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

/** With two stocks, each one's rules are given at a few levels of the other, or at its level in `at`. */
export function rulesOf(policy: Policy, mode: Mode, table: Table, at?: Point): ModeRules {
  return {
    mode,
    table,
    title: describeMode(policy.plant, mode),
    clauses: policy.axes.flatMap((_, axis) => clausesOverLandmarks(policy, mode, table, axis, at)),
  };
}

/** The rules of every mode in which there is a choice, those with the most machines up first. */
export function describePolicy(policy: Policy): ModeRules[] {
  const machinesUp = (mode: Mode): number =>
    mode.machines.filter(({ status }) => status === 'up').length;
  return tableSpaceOf(policy.plant)
    .all()
    .map((mode, index) => rulesOf(policy, mode, policy.tables[index]!))
    .filter(({ clauses }) => clauses.length > 0)
    .sort((a, b) => machinesUp(b.mode) - machinesUp(a.mode));
}
