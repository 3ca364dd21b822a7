// Why a machine is told what it is told now.
import type { PlantState } from '../../plant/modes.js';
import { ceilingOf, driftOf, floorOf, speedAt } from '../../plant/physics.js';
import type { Plant, Stock } from '../../plant/plant.js';
import { axisOf, pointOf, type Action, type Policy, type Table } from './policy.js';
import { levelFormatter, type LevelFormat } from '../../words/level-format.js';
import {
  describeStretch,
  formatterFor,
  describeSpeed,
  STATUS_WORDS,
  withLevel,
} from '../../words/tables/clauses.js';
import type { Point } from './regions.js';
import { ownAxis, rateSection, stepsOf, upkeepStepsOf, type RateStep } from './steps.js';

/** What was looked up, with the deadbands. */
interface Choice {
  /** The mode, in words. */
  title: () => string;
  table: Table;
  action: Action;
  /** By machine. */
  rates: number[];
  upkeep: number[];
}

const whenFull = ({ name }: Stock): string => `${name} is full, so make no more than leaves it`;
const whenEmpty = ({ name }: Stock): string => `${name} is empty, so take no more than comes in`;

/** For a machine that gets less than was wanted. */
export function explainCut(
  { machines, stocks }: Plant,
  { levels }: PlantState,
  machine: number,
): string {
  const { makes, takes } = machines[machine]!;
  const isBlocked = takes === null || levels[takes]! > floorOf(stocks[takes]!);
  return isBlocked ? whenFull(stocks[makes]!) : whenEmpty(stocks[takes]!);
}

function nearestTo(level: number, levels: number[]): number | undefined {
  return levels.toSorted((a, b) => Math.abs(a - level) - Math.abs(b - level))[0];
}

/** For a machine whose rate is set by what flows through, or by a stock that is held; otherwise null. */
function explainHolding(
  policy: Policy,
  state: PlantState,
  choice: Choice,
  index: number,
): string | null {
  const { plant, axes } = policy;
  const machine = plant.machines[index]!;
  const { action, table } = choice;

  const isBetweenSpeeds =
    action.rates[index]! > 0 && action.rates[index] !== speedAt(machine, action.rates[index]!).upTo;
  const slackOf = (stock: number): number => axes[axisOf(policy, stock)]!.deadband;
  const made = plant.stocks[machine.makes]!;
  const taken = machine.takes === null ? null : plant.stocks[machine.takes]!;
  const isSlowed = isBetweenSpeeds || action.rates[index] === 0;
  if (isSlowed && state.levels[machine.makes]! >= ceilingOf(made) - slackOf(machine.makes)) {
    return whenFull(made);
  }
  if (
    taken &&
    isSlowed &&
    state.levels[machine.takes!]! <= floorOf(taken) + slackOf(machine.takes!)
  ) {
    const isFed = driftOf(plant, machine.takes!, state.regimes, action.rates) > 0;
    if (!isFed) return whenEmpty(taken);
  }

  const axis = ownAxis(policy, index);
  const point = pointOf(policy, state.levels);
  if (action.holds.includes(axis)) {
    const { thresholds, zones } = rateSection(policy, table, axis, point);
    if (zones.some((zone) => table.actions[zone] === action)) return null;
    const target =
      nearestTo(
        point[axis]!,
        thresholds.map(({ level }) => level),
      ) ?? point[axis]!;
    const format = formatterFor(policy, table, axis, point);
    return `${made.name} is at its hedging point of ${format(target)}, so make just what holds it there`;
  }
  const holdsTaken = taken && isBetweenSpeeds && action.holds.length > 0;
  return holdsTaken ? `${taken.name} is at the level to keep, so take just what comes in` : null;
}

interface Scale {
  steps: RateStep[];
  format: LevelFormat;
}

/** With one stock they depend on the table alone, and every change of setpoint needs them. */
const SCALES = new WeakMap<Table, Scale[]>();

function scaleOf(policy: Policy, table: Table, machine: number, point: Point): Scale {
  const known = SCALES.get(table) ?? [];
  if (known[machine]) return known[machine];
  const format = formatterFor(policy, table, ownAxis(policy, machine), point);
  const texts = new Map<number, string>();
  const scale = {
    steps: stepsOf(policy, table, machine, point),
    format: (level: number) => texts.get(level) ?? texts.set(level, format(level)).get(level)!,
  };
  if (policy.axes.length === 1) SCALES.set(table, Object.assign(known, { [machine]: scale }));
  return scale;
}

function explainRate(
  policy: Policy,
  state: PlantState,
  { action, table }: Choice,
  index: number,
): string {
  const { plant } = policy;
  const machine = plant.machines[index]!;
  const stock = plant.stocks[machine.makes]!.name;
  const axis = ownAxis(policy, index);
  const point = pointOf(policy, state.levels);
  const level = point[axis]!;
  const { steps, format } = scaleOf(policy, table, index, point);
  const rate = action.rates[index]!;
  const doing = rate === 0 ? 'stop' : `run ${describeSpeed(plant, machine, rate)}`;
  const step = steps.findIndex(({ below }) => below === null || below > level);

  if (steps[step]!.rate !== rate) {
    const passed = nearestTo(
      level,
      steps.flatMap(({ below }) => below ?? []),
    );
    return passed === undefined
      ? `the stocks are within their deadbands of a change, so still ${doing}`
      : `${stock} is within the deadband of ${format(passed)}, so still ${doing}`;
  }
  const given = policy.axes.length > 1 ? `${withLevel(policy, 1 - axis, point[1 - axis]!)}, ` : '';
  const where = describeStretch(steps[step - 1]?.below ?? null, steps[step]!.below, format);
  return given + (where === null ? `${doing} at any level` : `${stock} is ${where}, so ${doing}`);
}

function explainUpkeep(
  policy: Policy,
  state: PlantState,
  { table, upkeep }: Choice,
  index: number,
): string {
  const machine = policy.plant.machines[index]!;
  const isUp = state.machines[index]!.status === 'up';
  const steps = upkeepStepsOf(policy, table, index, pointOf(policy, state.levels));
  if (steps.length === 0 || (isUp && upkeep[index] === 0)) return '';
  const level = state.levels[machine.makes]!;
  const step = steps.findIndex(({ below }) => below === null || below > level);
  const format = levelFormatter(steps.flatMap(({ below }) => below ?? []));
  const where = describeStretch(steps[step - 1]?.below ?? null, steps[step]!.below, format);
  const doing = isUp
    ? 'ask for maintenance'
    : `use the ${machine.repairs[upkeep[index]!]!.name} repair`;
  const applies = where !== null && steps[step]!.upkeep === upkeep[index];
  return `; ${doing}${applies ? ` while ${policy.plant.stocks[machine.makes]!.name} is ${where}` : ''}`;
}

/** `rate` is the one that the machine gets. */
export function explainChoice(
  policy: Policy,
  state: PlantState,
  choice: Choice,
  index: number,
  rate: number,
): string {
  const { plant } = policy;
  const { status } = state.machines[index]!;
  const upkeep = explainUpkeep(policy, state, choice, index);
  if (status !== 'up') return `${plant.machines[index]!.name} is ${STATUS_WORDS[status]}${upkeep}`;
  const why =
    rate < choice.rates[index]!
      ? explainCut(plant, state, index)
      : (explainHolding(policy, state, choice, index) ?? explainRate(policy, state, choice, index));
  return `${choice.title()}: ${why}${upkeep}`;
}
