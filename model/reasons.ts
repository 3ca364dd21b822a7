// Why a machine is told what it is told now.
import type { Intent } from './live-policy.js';
import type { MachineStatus, PlantState } from './modes.js';
import { ceilingOf, driftOf, floorOf, speedAt } from './physics.js';
import { axisOf, pointOf, type Policy } from './policy.js';
import {
  describeMode,
  describeStretch,
  formatterFor,
  levelFormatter,
  paceOf,
  STATUS_WORDS,
  withLevel,
} from './policy-words.js';
import { ownAxis, rateSection, stepsOf, upkeepStepsOf } from './steps.js';

function nearestTo(level: number, levels: number[]): number | undefined {
  return levels.toSorted((a, b) => Math.abs(a - level) - Math.abs(b - level))[0];
}

/** For a machine whose rate is set by what flows through, or by a stock that is held; otherwise null. */
function explainHolding(
  policy: Policy,
  state: PlantState,
  intent: Intent,
  index: number,
  rate: number,
): string | null {
  const { plant, axes } = policy;
  const machine = plant.machines[index]!;
  const { action, table } = intent;
  const isCut = rate < intent.rates[index]!;
  const isBetweenSpeeds =
    action.rates[index]! > 0 && action.rates[index] !== speedAt(machine, action.rates[index]!).upTo;
  const slackOf = (stock: number): number => axes[axisOf(policy, stock)]!.deadband;
  const made = plant.stocks[machine.makes]!;
  const taken = machine.takes === null ? null : plant.stocks[machine.takes]!;
  const isSlowed = isCut || isBetweenSpeeds || rate === 0;
  if (isSlowed && state.levels[machine.makes]! >= ceilingOf(made) - slackOf(machine.makes)) {
    return `${made.name} is full, so make no more than leaves it`;
  }
  if (
    taken &&
    isSlowed &&
    state.levels[machine.takes!]! <= floorOf(taken) + slackOf(machine.takes!)
  ) {
    const isFed = driftOf(plant, machine.takes!, state.regimes, action.rates) > 0;
    if (isCut || !isFed) return `${taken.name} is empty, so take no more than comes in`;
  }

  const axis = ownAxis(policy, index);
  const point = pointOf(policy, state.levels);
  if (action.holds.includes(axis)) {
    const { thresholds, zones } = rateSection(policy, table, axis, point);
    if (zones.some((choice) => table.actions[choice] === action)) return null;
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

function explainRate(
  policy: Policy,
  state: PlantState,
  { action, table }: Intent,
  index: number,
): string {
  const { plant } = policy;
  const machine = plant.machines[index]!;
  const stock = plant.stocks[machine.makes]!.name;
  const axis = ownAxis(policy, index);
  const point = pointOf(policy, state.levels);
  const level = point[axis]!;
  const format = formatterFor(policy, table, axis, point);
  const rate = action.rates[index]!;
  const doing = rate === 0 ? 'stop' : `run ${paceOf(plant, machine, rate)}`;
  const steps = stepsOf(policy, table, index, point);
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
  { table, upkeep }: Intent,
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

/** `rate` is the one that the machine gets, and `reported` its status as it gave it. */
export function explainCommand(
  policy: Policy,
  state: PlantState,
  intent: Intent,
  index: number,
  { rate, reported }: { rate: number; reported: MachineStatus },
): string {
  const { plant } = policy;
  const upkeep =
    reported === state.machines[index]!.status ? explainUpkeep(policy, state, intent, index) : '';
  if (reported !== 'up')
    return `${plant.machines[index]!.name} is ${STATUS_WORDS[reported]}${upkeep}`;
  const why =
    explainHolding(policy, state, intent, index, rate) ?? explainRate(policy, state, intent, index);
  return `${describeMode(plant, state)}: ${why}${upkeep}`;
}
