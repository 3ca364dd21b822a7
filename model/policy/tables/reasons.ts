// Why a table tells a machine what it does.
import { controlledStockOf, inputStocksOf, outputStocksOf } from '../../plant/flows.js';
import type { Mode, PlantState } from '../../plant/modes.js';
import { ceilingOf, driftOf, floorOf, speedAt } from '../../plant/physics.js';
import { plantAt } from '../../plant/week.js';
import { constraintOn, type Grounds, type Reason, type Zone } from '../reason.js';
import { axisOf, ownAxis, pointOf } from './axes.js';
import type { Action, Policy, Table } from './policy.js';
import type { Point } from './regions.js';
import {
  rateSection,
  stepsOf,
  thresholdLevels,
  upkeepStepsOf,
  type RateStep,
  type Step,
} from './steps.js';

/** What the tracker chose, with hysteresis applied. */
interface Choice {
  mode: Mode;
  table: Table;
  action: Action;
  /** By machine. */
  rates: number[];
  upkeep: number[];
}

function nearestTo(level: number, levels: number[]): number | undefined {
  return levels.toSorted((a, b) => Math.abs(a - level) - Math.abs(b - level))[0];
}

function endsOf(steps: Step[]): number[] {
  return steps.flatMap(({ below }) => below ?? []);
}

/** The step that a level lies in, and that step's zone. */
function stepAt<Own extends Step>(
  steps: Own[],
  stock: number,
  level: number,
  among: number[],
): [Own, Zone] {
  const index = steps.findIndex(({ below }) => below === null || below > level);
  const step = steps[index]!;
  return [step, { stock, from: steps[index - 1]?.below ?? null, to: step.below, among }];
}

/** The grounds for a machine that is blocked or starved, or that holds a stock still; otherwise null. */
function holdingGrounds(
  policy: Policy,
  state: PlantState,
  { action, table, rates }: Choice,
  index: number,
): Grounds | null {
  const { axes } = policy;
  const plant = plantAt(policy.plant, state);
  const machine = plant.machines[index]!;
  const rate = action.rates[index]!;
  const isBetweenSpeeds = rate > 0 && rate !== speedAt(machine, rate).upTo;
  if (isBetweenSpeeds || rate === 0) {
    const slackOf = (stock: number): number => axes[axisOf(policy, stock)]!.deadband;
    const full = outputStocksOf(machine).find(
      (stock) => state.levels[stock]! >= ceilingOf(plant.stocks[stock]!) - slackOf(stock),
    );
    if (full !== undefined) return { kind: 'blocked', stock: full };
    const empty = inputStocksOf(machine).find(
      (stock) =>
        state.levels[stock]! <= floorOf(plant.stocks[stock]!) + slackOf(stock) &&
        driftOf(plant, stock, state.regimes, action.rates) <= 0,
    );
    if (empty !== undefined) return { kind: 'starved', stock: empty };
  }

  const axis = ownAxis(policy, index);
  if (action.holds.includes(axis)) {
    const point = pointOf(policy, state.levels);
    const { thresholds, zones } = rateSection(policy, table, axis, point);
    if (zones.some((zone) => table.actions[zone] === action)) return null;
    const among = thresholds.map(({ level }) => level);
    const level = nearestTo(point[axis]!, among) ?? point[axis]!;
    const held = { stock: axes[axis]!.stock, level, among };
    const isSwitched = machine.minRate && action.swings.some((swing) => swing.machine === index);
    if (isSwitched) return { kind: 'switching', point: held, rate: rates[index]! };
    // A machine that stands idle holds nothing.
    return rate === 0 ? null : { kind: 'hedging', point: held };
  }
  const [input] = isBetweenSpeeds && action.holds.length > 0 ? inputStocksOf(machine) : [];
  return input === undefined ? null : { kind: 'holding input', stock: input };
}

interface Section {
  steps: RateStep[];
  among: number[];
}

/**
 * A cache by table, then machine. Every new setpoint needs a section, and with one stock a section never
 * changes.
 */
const SECTIONS = new WeakMap<Table, Section[]>();

function machineSection(policy: Policy, table: Table, machine: number, point: Point): Section {
  const known = SECTIONS.get(table) ?? [];
  if (known[machine]) return known[machine];
  const section = {
    steps: stepsOf(policy, table, machine, point),
    among: thresholdLevels(policy, table, ownAxis(policy, machine), point),
  };
  if (policy.axes.length === 1) SECTIONS.set(table, Object.assign(known, { [machine]: section }));
  return section;
}

function zoneGrounds(
  policy: Policy,
  { levels }: PlantState,
  { action, mode, table }: Choice,
  index: number,
): Grounds {
  const machine = policy.plant.machines[index]!;
  const stock = controlledStockOf(machine);
  const { steps, among } = machineSection(policy, table, index, pointOf(policy, levels));
  const rate = action.rates[index]!;
  const [step, zone] = stepAt(steps, stock, levels[stock]!, among);
  const runsOnlyWhileEmpty =
    steps[0]!.below === floorOf(policy.plant.stocks[stock]!) && steps[0]!.rate === rate;
  if (runsOnlyWhileEmpty && step.rate !== rate && levels[stock]! <= steps[0]!.below!)
    return { kind: 'empty', stock, rate };
  if (step.rate === rate) {
    const start = zone.from ?? zone.to;
    if (machine.startCost && !mode.machines[index]!.isRunning && rate === 0 && start !== null) {
      const threshold = { stock, level: start, among };
      return { kind: 'awaiting start', threshold, isAbove: zone.from !== null };
    }
    const given = levels.map((level, other) => ({ stock: other, level })).toSpliced(stock, 1);
    return { kind: 'zone', zone, rate, given };
  }
  const level = nearestTo(levels[stock]!, endsOf(steps));
  return {
    kind: 'deadband',
    threshold: level === undefined ? null : { stock, level, among },
    rate,
  };
}

function upkeepReason(
  policy: Policy,
  { levels }: PlantState,
  { table, upkeep }: Choice,
  index: number,
): Reason['upkeep'] {
  const steps = upkeepStepsOf(policy, table, index, pointOf(policy, levels));
  if (steps.length === 0) return null;
  const stock = controlledStockOf(policy.plant.machines[index]!);
  const [step, zone] = stepAt(steps, stock, levels[stock]!, endsOf(steps));
  // Within a deadband the upkeep may still be the previous zone's, and the present zone then does not explain
  // it.
  return { choice: upkeep[index]!, zone: step.upkeep === upkeep[index] ? zone : null };
}

/** Explains one machine's command. `rate` is what the machine really gets, after any cut. */
export function reasonForChoice(
  policy: Policy,
  state: PlantState,
  choice: Choice,
  index: number,
  rate: number,
): Reason {
  return {
    mode: choice.mode,
    rule: null,
    grounds:
      constraintOn(policy.plant, state, index, rate < choice.rates[index]!) ??
      holdingGrounds(policy, state, choice, index) ??
      zoneGrounds(policy, state, choice, index),
    upkeep: upkeepReason(policy, state, choice, index),
  };
}
