// A policy's tables, as an engineer would say them.
import { actionAt, attracts, isOnThreshold, positionAt } from './decision.js';
import { ModeSpace, type Mode } from './modes.js';
import { speedAt, speedNameAt } from './physics.js';
import type { Machine, Plant } from './plant.js';
import type { Policy, Table } from './policy.js';
import type { ThresholdSnapshot } from './snapshot.js';
import { formatFixed, formatRate, listOf } from './words.js';

/** A machine runs at `rate` up to the level `below`; the last step has no end. */
export interface Step {
  rate: number;
  speed: string | null;
  below: number | null;
}

export function stepsOf(plant: Plant, table: Table, machineIndex: number): Step[] {
  const machine = plant.machines[machineIndex]!;
  return table.zones.flatMap((zone, index): Step[] => {
    const rate = zone.rates[machineIndex]!;
    if (table.zones[index + 1]?.rates[machineIndex] === rate) return [];
    const speed = speedNameAt(machine, rate);
    return [{ rate, speed, below: table.thresholds[index]?.level ?? null }];
  });
}

export function describeMode({ machines }: Plant, mode: Mode): string {
  const stopped = machines.filter((_, index) => mode.machines[index]!.status !== 'up');
  if (stopped.length > 0 && (stopped.length < machines.length || machines.length === 1)) {
    return `${listOf(stopped.map(({ name }) => name))} down`;
  }
  const everyone = [machines[0]!.name, 'both'][machines.length - 1] ?? 'all';
  return `${everyone} ${stopped.length === 0 ? 'up' : 'down'}`;
}

/** Three digits of the table's largest level, or as many as tell its thresholds apart. */
function levelFormatter({ thresholds }: Table): (level: number) => string {
  const levels = thresholds.map(({ level }) => level);
  const largest = Math.max(0, ...levels.map(Math.abs));
  // A solved level just under 10 is known no better than one just over it.
  let decimals = largest === 0 ? 0 : Math.max(0, 2 - Math.floor(Math.log10(largest * 1.5)));
  while (new Set(levels.map((level) => formatFixed(level, decimals))).size < levels.length)
    decimals++;
  return (level) => formatFixed(level, decimals);
}

/** A band's name stands for its top rate; any other rate is spelled out. */
function paceOf({ timeUnit }: Plant, machine: Machine, rate: number): string {
  const { name, upTo } = speedAt(machine, rate);
  return rate === upTo ? name : `at ${formatRate(rate, timeUnit)}`;
}

function describeSteps(
  steps: Step[],
  stock: string,
  format: (level: number) => string,
  s: string,
): string {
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

function describeHolding(plant: Plant, table: Table, format: (level: number) => string): string[] {
  return table.thresholds.flatMap(({ level, steady }, index) => {
    if (!attracts(plant, table, index)) return [];
    if (!steady) return [`the stock is held near ${format(level)} by switching back and forth`];
    const rates = plant.machines.flatMap(({ name }, machine) =>
      steady.rates[machine]! > 0
        ? [`${name} at ${formatRate(steady.rates[machine]!, plant.timeUnit)}`]
        : [],
    );
    return [`the stock is held at ${format(level)} with ${listOf(rates)}`];
  });
}

export interface ModeRules {
  mode: Mode;
  table: Table;
  /** Such as "support down". */
  title: string;
  /** Such as "main runs full below 7.9 parts, economical up to 12.9, then stops". */
  clauses: string[];
}

export function rulesOf(plant: Plant, mode: Mode, table: Table): ModeRules {
  const format = levelFormatter(table);
  const stock = plant.stocks[0]!.name;
  const alike = new Map<string, { names: string[]; steps: Step[] }>();
  plant.machines.forEach((machine, index) => {
    if (mode.machines[index]!.status !== 'up') return;
    const steps = stepsOf(plant, table, index).map((step) => ({
      ...step,
      speed: step.speed && paceOf(plant, machine, step.rate),
    }));
    const key = describeSteps(steps, stock, format, '');
    alike.set(key, { names: [...(alike.get(key)?.names ?? []), machine.name], steps });
  });
  const clauses = [...alike.values()].map(
    ({ names, steps }) =>
      `${listOf(names)} ${describeSteps(steps, stock, format, names.length === 1 ? 's' : '')}`,
  );
  return {
    mode,
    table,
    title: describeMode(plant, mode),
    clauses: [...clauses, ...describeHolding(plant, table, format)],
  };
}

/** The rules of every mode in which a machine can run, those with the most machines up first. */
export function describePolicy({ plant, tables }: Policy): ModeRules[] {
  const machinesUp = (mode: Mode): number =>
    mode.machines.filter(({ status }) => status === 'up').length;
  return new ModeSpace(plant)
    .all()
    .map((mode, index) => rulesOf(plant, mode, tables[index]!))
    .filter(({ mode }) => machinesUp(mode) > 0)
    .sort((a, b) => machinesUp(b.mode) - machinesUp(a.mode));
}

/** Each threshold with what changes as the stock rises past it, such as "4.9: main economical". */
export function describeThresholds(plant: Plant, table: Table): ThresholdSnapshot[] {
  const format = levelFormatter(table);
  return table.thresholds.map(({ level }, index) => {
    const [below, above] = [table.zones[index]!.rates, table.zones[index + 1]!.rates];
    const changes = plant.machines.flatMap((machine, at) =>
      above[at] === below[at]
        ? []
        : [`${machine.name} ${above[at] === 0 ? 'stops' : paceOf(plant, machine, above[at]!)}`],
    );
    const words = above.every((rate) => rate === 0) ? 'stop' : changes.join(', ');
    return { level, label: `${format(level)}: ${words}` };
  });
}

/** Why a machine that is up is given the action at `position`, which a deadband may have kept. */
export function explainPosition(
  plant: Plant,
  table: Table,
  position: number,
  level: number,
  machineIndex: number,
): string {
  const format = levelFormatter(table);
  const stock = plant.stocks[0]!.name;
  if (isOnThreshold(position)) {
    const { level: target } = table.thresholds[position >> 1]!;
    return `${stock} is at its hedging point of ${format(target)}, so make just what holds it there`;
  }
  const rate = actionAt(table, position).rates[machineIndex]!;
  const doing = rate === 0 ? 'stop' : `run ${paceOf(plant, plant.machines[machineIndex]!, rate)}`;
  const zoneStart = table.thresholds[(position >> 1) - 1]?.level ?? -Infinity;
  const steps = stepsOf(plant, table, machineIndex);
  const step = steps.findIndex(({ below }) => below === null || below > zoneStart);
  const from = steps[step - 1]?.below ?? null;
  const to = steps[step]!.below;

  if (actionAt(table, positionAt(table, level)).rates[machineIndex] !== rate) {
    const passed = from !== null && level <= from ? from : (to ?? level);
    return `${stock} is within the deadband of ${format(passed)}, so still ${doing}`;
  }
  if (to === null) {
    return from === null
      ? `${doing} at any level`
      : `${stock} is above ${format(from)}, so ${doing}`;
  }
  const where = from === null ? `below ${format(to)}` : `between ${format(from)} and ${format(to)}`;
  return `${stock} is ${where}, so ${doing}`;
}
