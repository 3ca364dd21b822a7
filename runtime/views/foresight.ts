// Predicts the next change of each setpoint, if no machine fails or comes back. A copy of the control law is run
// along the stocks' drift, so that deadbands, dwell times and flow limits all have their real effect.
import { ControlLaw } from '../../model/control/control-law.js';
import { produces } from '../../model/plant/automaton.js';
import { commandFor, isSameCommand, type Command } from '../../model/plant/command.js';
import type { PlantState } from '../../model/plant/modes.js';
import { ceilingOf, driftOf, floorOf } from '../../model/plant/physics.js';
import type { Machine, Plant } from '../../model/plant/plant.js';
import { levelsOf, thresholdsByStock } from '../../model/policy/levels.js';
import { describeSpan } from '../../model/support/format.js';
import { toMilliseconds } from '../../model/support/time.js';
import { describeRate } from '../../model/words/commands.js';
import { levelFormatter } from '../../model/words/level-format.js';
import type { Decider } from '../core/decider.js';

interface Change {
  command: Command;
  /** In the plant's time unit. */
  after: number;
  cause: string;
}

const MAX_SEGMENTS = 24;
/** Offsets from a threshold, in deadbands, at which a command can change: where it switches, turns or switches back. */
const OFFSETS = [-1, -0.5, 0, 0.5, 1];
const OVERSHOOT = 1e-7;

/** By stock: the levels at which a command can change (`marks`), and the thresholds among them (`levels`). */
function landmarksOf(decider: Decider, state: PlantState): { marks: number[]; levels: number[] }[] {
  return thresholdsByStock(decider.policy, state).map((thresholds, index) => {
    const stock = decider.strategy.plant.stocks[index]!;
    const levels = levelsOf(thresholds);
    const all = [...levels, floorOf(stock), ceilingOf(stock)].filter(Number.isFinite);
    return {
      levels,
      marks: all.flatMap((level) =>
        OFFSETS.map((offset) => level + offset * decider.deadband(index)),
      ),
    };
  });
}

/** Each machine's next change; null where none is in sight. */
function foresee(decider: Decider, start: PlantState, clockMs: number): (Change | null)[] {
  const { strategy, orders, inputs } = decider;
  const { plant } = strategy;
  const msPerUnit = toMilliseconds(1, plant.timeUnit) / decider.plantSpeed;
  const law = new ControlLaw(decider.policy, msPerUnit);
  law.recall(decider.memory().pilot);
  const deadbands = start.levels.map((_, stock) => decider.deadband(stock));
  const forced = decider.forcings;
  const changes = orders.map((): Change | null => null);
  let rates = orders.map((order) => order?.command.rate ?? 0);
  let [state, time, dueAtMs] = [start, 0, decider.dueAtMs];
  let landmarks = landmarksOf(decider, start);

  for (let segment = 0; segment < MAX_SEGMENTS && changes.includes(null); segment++) {
    const drifts = state.levels.map((level, stock) => {
      const drift = driftOf(plant, stock, state.regimes, rates);
      return drift > 0 && level >= ceilingOf(plant.stocks[stock]!) ? 0 : drift;
    });
    let [span, cause] = [
      Math.max(0, (dueAtMs - clockMs) / msPerUnit - time),
      'once min_dwell has passed',
    ];
    drifts.forEach((drift, stock) => {
      for (const mark of landmarks[stock]!.marks) {
        const wait = (mark - state.levels[stock]!) / drift;
        if (!(wait > 0 && wait < span)) continue;
        const level = levelFormatter([...landmarks[stock]!.levels.slice(-1), mark])(mark);
        [span, cause] = [
          wait,
          `when ${plant.stocks[stock]!.name} ${drift > 0 ? 'rises' : 'falls'} to ${level}`,
        ];
      }
    });
    if (span === Infinity) break;
    time += span;
    const levels = state.levels.map(
      (level, stock) =>
        level +
        drifts[stock]! * span +
        Math.sign(drifts[stock]!) * OVERSHOOT * (deadbands[stock] || 1),
    );
    state = { ...state, levels };
    const steering = law.steer(state, deadbands, clockMs + time * msPerUnit + 1, forced);
    ({ rates, dueAt: dueAtMs } = steering);
    plant.machines.forEach((machine, index) => {
      const command = commandFor(
        machine,
        { status: inputs.statuses[index]! },
        rates[index]!,
        steering.upkeep[index],
      );
      const now = orders[index]?.command;
      if (now && !isSameCommand(now, command)) changes[index] ??= { command, after: time, cause };
    });
    if (levels.length > 1) landmarks = landmarksOf(decider, state);
  }
  return changes;
}

function describeChange(plant: Plant, machine: Machine, from: Command, to: Command): string {
  if (from.rate !== to.rate) return describeRate(plant, machine, to.rate);
  if (from.repair !== to.repair) return `use the ${to.repair!} repair`;
  return to.maintenance ? 'ask for maintenance' : 'stop asking for maintenance';
}

/** Each machine's next change, in words. */
export function whatComesNext(decider: Decider, clockMs: number): string[] {
  const { state, strategy, orders, inputs } = decider;
  const { plant } = strategy;
  const changes = state ? foresee(decider, state, clockMs) : [];
  const upsets = plant.stocks.some(({ regimes }) => regimes.length > 1)
    ? "a machine's state or a regime changes"
    : "a machine's state changes";
  return plant.machines.map((machine, index) => {
    if (inputs.manual[index]) return 'commanded again once it leaves manual mode';
    if (inputs.overrides[index]) return 'back to the policy when the override ends';
    if (!state) return 'back to the policy once every signal is known';
    const change = changes[index];
    if (!change)
      return produces(inputs.statuses[index]!)
        ? `no change until ${upsets}`
        : `no change until ${machine.name} is up`;
    const doing = describeChange(plant, machine, orders[index]!.command, change.command);
    return `${doing} ${change.cause}, in about ${describeSpan(Math.max(1000, toMilliseconds(change.after, plant.timeUnit)))}`;
  });
}
