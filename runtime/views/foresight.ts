// Predicts the next change of each setpoint, if no machine fails or comes back. A copy of the control law is run
// along the stocks' drift and the week, so that deadbands, dwell times and flow limits all have their real effect.
import type { Instant } from '../../model/contracts/ports.js';
import { ControlLaw } from '../../model/control/control-law.js';
import { produces } from '../../model/plant/automaton.js';
import { isSameCommand, type Command } from '../../model/plant/command.js';
import type { PlantState } from '../../model/plant/modes.js';
import { ceilingOf, driftOf, floorOf } from '../../model/plant/physics.js';
import type { Machine, Plant } from '../../model/plant/plant.js';
import { levelsOf, thresholdsByStock } from '../../model/policy/levels.js';
import { describeSpan, listOf } from '../../model/support/format.js';
import { toMilliseconds } from '../../model/support/time.js';
import { describeRate } from '../../model/words/commands.js';
import { levelFormatter } from '../../model/words/level-format.js';
import type { Controller } from '../core/controller.js';
import type { Decider } from '../core/decider.js';
import { forcingsOf, presentPlant } from '../core/inputs.js';
import { commandsOf } from '../core/orders.js';
import { describeOpening, weekTimeOf } from './times.js';

interface Change {
  command: Command;
  /** In the plant's time unit. */
  after: number;
  cause: string;
  /** As it then is. */
  machine: Machine;
}

interface Outlook {
  /** By machine; null where none is in sight. */
  changes: (Change | null)[];
  /** How far ahead was looked, in the plant's time unit; infinite if nothing more can change. */
  horizon: number;
}

/** A weekly plant gets more, as each slot of the week takes one. */
const MAX_SEGMENTS = { steady: 24, weekly: 120 };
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

/** Looks ahead until each of the `wanted` machines has a change. */
function foresee(
  { decider, clock }: Controller,
  start: PlantState,
  wanted: number[],
  now: Instant,
): Outlook {
  const clockMs = Math.floor(now.monotonicMs);
  const { strategy, orders, inputs } = decider;
  const { plant } = strategy;
  const msPerUnit = toMilliseconds(1, plant.timeUnit) / decider.plantSpeed;
  const law = new ControlLaw(decider.policy, msPerUnit);
  law.recall(decider.memory().pilot);
  const deadbands = start.levels.map((_, stock) => decider.deadband(stock));
  const forced = forcingsOf(inputs);
  const changes = orders.map((): Change | null => null);
  let rates = orders.map((order) => order?.command.rate ?? 0);
  let [state, time, dueAtMs] = [start, 0, decider.dueAtMs];
  let [landmarks, present] = [landmarksOf(decider, start), decider.present];
  const most = MAX_SEGMENTS[inputs.moment ? 'weekly' : 'steady'];

  for (let segment = 0; segment < most && wanted.some((machine) => !changes[machine]); segment++) {
    const drifts = state.levels.map((level, stock) => {
      const [own, drift] = [present.stocks[stock]!, driftOf(present, stock, state.regimes, rates)];
      return (drift > 0 ? level >= ceilingOf(own) : level <= floorOf(own)) ? 0 : drift;
    });
    let [span, cause] = [
      Math.max(0, (dueAtMs - clockMs) / msPerUnit - time),
      'once min_dwell has passed',
    ];
    const toNextSlot = clock.timeToChange(now, time);
    if (toNextSlot < span)
      [span, cause] = [
        toNextSlot,
        `on ${weekTimeOf(plant, clock.momentAt(now, time + toNextSlot)!.time!)}`,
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
    if (span === Infinity) return { changes, horizon: Infinity };
    time += span;
    const levels = state.levels.map(
      (level, stock) =>
        level +
        drifts[stock]! * span +
        Math.sign(drifts[stock]!) * OVERSHOOT * (deadbands[stock] || 1),
    );
    const moment = clock.momentAt(now, time);
    const then = { ...inputs, moment };
    const read = { levels, machines: state.machines, regimes: state.regimes, ...moment };
    const steering = law.steer(read, deadbands, clockMs + time * msPerUnit + 1, forced);
    ({ state, rates, dueAt: dueAtMs } = steering);
    present = presentPlant(plant, then);
    commandsOf(present, then, steering).forEach((command, index) => {
      const before = orders[index]?.command;
      if (before && !isSameCommand(before, command))
        changes[index] ??= { command, after: time, cause, machine: present.machines[index]! };
    });
    landmarks = landmarksOf(decider, state);
  }
  return { changes, horizon: inputs.moment ? time : Infinity };
}

function describeChange(plant: Plant, from: Command, { command: to, machine }: Change): string {
  if (machine.isClosed) return 'close';
  if (from.rate !== to.rate) return describeRate(plant, machine, to.rate);
  if (from.serve?.join() !== to.serve?.join())
    return to.serve!.length > 0 ? `send the crew to ${listOf(to.serve!)}` : 'free the crew';
  if (from.repair !== to.repair) return `use the ${to.repair!} repair`;
  return to.maintenance ? 'ask for maintenance' : 'stop asking for maintenance';
}

/** Each machine's next change, in words. */
export function whatComesNext(controller: Controller, now: Instant): string[] {
  const { state, strategy, orders, inputs, present } = controller.decider;
  const { stops, wears } = controller.telemetry;
  const { plant } = strategy;
  const wanted = [...orders.keys()].filter(
    (index) => orders[index] && !inputs.overrides[index] && !present.machines[index]!.isClosed,
  );
  const outlook =
    state && controller.clock.momentAt(now) !== null
      ? foresee(controller, state, wanted, now)
      : null;
  const spanOf = (time: number): string =>
    describeSpan(Math.max(1000, toMilliseconds(time, plant.timeUnit)));
  const upsets = plant.stocks.some(({ regimes }) => regimes.length > 1)
    ? "a machine's state or a regime changes"
    : "a machine's state changes";
  return plant.machines.map((machine, index) => {
    if (inputs.manual[index]) return 'commanded again once it leaves manual mode';
    if (inputs.unheard[index]) return 'back to the policy once every signal is known';
    if (present.machines[index]!.isClosed && orders[index]) {
      const opening = controller.clock.openingOf(machine.calendar!.name, now);
      const then = inputs.overrides[index] ? 'override' : 'policy';
      return `back to the ${then} when it opens${opening ? `, on ${describeOpening(plant, opening)}` : ''}`;
    }
    if (inputs.overrides[index]) return 'back to the policy when the override ends';
    if (!outlook) return 'back to the policy once every signal is known';
    const [change, guess] = [outlook.changes[index], stops[index]!.nextGuess(wears[index]!.level)];
    const guessAfter = guess
      ? (guess.inMs * controller.meter.speed) / toMilliseconds(1, plant.timeUnit)
      : Infinity;
    if (guessAfter < (change?.after ?? Infinity))
      return `taken for ${guess!.kind} if it is still down in about ${spanOf(guessAfter)}`;
    if (change)
      return `${describeChange(plant, orders[index]!.command, change)} ${change.cause}, in about ${spanOf(change.after)}`;
    // Another machine's failure or repair can take a crew away, or free it.
    const until =
      produces(inputs.statuses[index]!) || machine.crew ? upsets : `${machine.name} is up`;
    return outlook.horizon === Infinity
      ? `no change until ${until}`
      : `no change for at least ${spanOf(outlook.horizon)}, unless ${until}`;
  });
}
