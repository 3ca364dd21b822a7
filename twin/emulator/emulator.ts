// A simulated plant on a broker. Like a real plant, it reports states and levels, obeys setpoints, and knows
// nothing of any policy. A machine without a valid setpoint stands idle.
import { decodeSetpoint, topics, type StateMessage } from '../../model/contracts/messages.js';
import type { Clock, Link, Log, Message, OpenLink } from '../../model/contracts/ports.js';
import {
  needsClock,
  TWIN_CLOCK_PERIOD_MS,
  twinTimeMessage,
} from '../../model/contracts/twin-clock.js';
import { definitionOf, produces } from '../../model/plant/automaton.js';
import { failureNamesOf } from '../../model/plant/failures.js';
import { limitToFlow } from '../../model/plant/flow-limits.js';
import { initialState } from '../../model/plant/modes.js';
import type { Machine, Plant } from '../../model/plant/plant.js';
import { HedgelineError } from '../../model/support/errors.js';
import { quote } from '../../model/support/format.js';
import { roundToDigits } from '../../model/support/numbers.js';
import { Rejections } from '../../model/support/rejections.js';
import { suggest } from '../../model/support/spelling.js';
import { toMilliseconds } from '../../model/support/time.js';
import type { Motion } from '../engine/motion.js';
import { checkedSeed, RandomStreams } from '../engine/random.js';
import { NO_EVENT, PlantModel, SimulatedPlant } from '../engine/simulated-plant.js';
import { Setpoints } from './setpoints.js';
import { emulatorSpeed } from './speed.js';

export interface EmulatorOptions {
  /** Simulated seconds per real second. By default, a speed at which failures can be watched. */
  speed?: number;
  seed?: number;
  /** If set, simulated time stands still until the first setpoint arrives. */
  waitsForControl?: boolean;
  /** If set, a machine does not say which kind of failure it has, so that the controller must infer that. */
  inferFailures?: boolean;
}

const LEVEL_PERIOD_MS = 50;
/**
 * States are repeated for late subscribers, together with the time. They are not retained, so that a twin leaves
 * nothing on the broker.
 */
const STATE_PERIOD_MS = TWIN_CLOCK_PERIOD_MS;

function failureNamed(machine: Machine, name: string): number {
  const names = failureNamesOf(machine);
  const failure = names.indexOf(name.normalize());
  if (failure >= 0) return failure;
  const help = names.length > 0 ? suggest(name, names) : 'it has no failure blocks';
  throw new HedgelineError(`${machine.name} has no failure ${quote(name)}; ${help}`);
}

export class Emulator {
  speed: number;
  isPaused = false;
  readonly #twin: SimulatedPlant;
  readonly #link: Link;
  readonly #setpoints: Setpoints;
  readonly #saysKinds: boolean;
  readonly #rejections = new Rejections();
  /** The real time that the simulation has reached. */
  #reachedMs: number;
  #hasStarted = false;
  #isWaiting: boolean;
  #statesDueMs = -Infinity;
  #cancelTick: () => void = () => undefined;

  constructor(
    private readonly plant: Plant,
    private readonly world: { openLink: OpenLink; clock: Clock; log: Log },
    { speed, seed, waitsForControl = false, inferFailures = false }: EmulatorOptions = {},
  ) {
    this.speed = emulatorSpeed(plant, speed);
    this.#isWaiting = waitsForControl;
    this.#saysKinds = !inferFailures;
    this.#twin = new SimulatedPlant(
      new PlantModel(plant),
      new RandomStreams(checkedSeed(seed)),
      initialState(plant),
    );
    this.#setpoints = new Setpoints(plant);
    this.#reachedMs = world.clock.now().monotonicMs;
    this.#link = world.openLink({
      topics: plant.machines.map((machine) => topics.setpoint(plant, machine)),
      onConnect: () => this.#connected(),
      onMessage: (message) => this.#obey(message),
      onRefused: (topic) =>
        world.log(`the broker refuses the twin a subscription to ${topic}`, { level: 'error' }),
    });
  }

  async stop(): Promise<void> {
    await this.#link.close();
    this.#cancelTick();
  }

  /** A paused emulator goes on reporting. */
  setSpeed({
    speed = this.speed,
    isPaused = this.isPaused,
  }: {
    speed?: number;
    isPaused?: boolean;
  }): void {
    const checked = emulatorSpeed(this.plant, speed);
    this.#catchUp();
    [this.speed, this.isPaused] = [checked, isPaused];
    this.#reportTime();
  }

  /**
   * Makes a running machine fail (`down`), by default in its first way, or ends a stopped machine's repair or
   * maintenance (`up`).
   */
  force(machine: number, state: 'up' | 'down', kind?: string): void {
    const own = this.plant.machines[machine]!;
    if (kind !== undefined && produces(state))
      throw new HedgelineError('a kind of failure goes only with the state "down"');
    const failure = kind === undefined ? 0 : failureNamed(own, kind);
    this.#catchUp();
    const { status } = this.#twin.machines[machine]!;
    if (produces(status) === produces(state)) return;
    if (!definitionOf(state).appliesTo(own)) throw new HedgelineError(`${own.name} never fails`);
    this.#take(
      this.#twin.model.jumps.findIndex(
        ({ index, interruption }) => index === machine && (interruption?.failure ?? 0) === failure,
      ),
    );
  }

  /**
   * Simulated time starts at the first connection, so that the first reports show the plant's initial state.
   */
  #connected(): void {
    if (!this.#hasStarted) this.#reachedMs = this.world.clock.now().monotonicMs;
    this.#hasStarted = true;
    this.#statesDueMs = -Infinity;
    this.#cancelTick();
    this.#tick();
  }

  #tick(): void {
    this.#catchUp();
    if (this.#reachedMs >= this.#statesDueMs) {
      this.#reportTime();
      this.plant.machines.forEach((_, machine) => this.#reportState(machine));
      this.plant.stocks.forEach((_, stock) => this.#reportRegime(stock));
      this.#statesDueMs = this.#reachedMs + STATE_PERIOD_MS;
    }
    this.plant.stocks.forEach((stock, index) => {
      this.#report(topics.level(this.plant, stock), {
        level: roundToDigits(this.#twin.levels[index]!, 10),
      });
    });
    this.#cancelTick = this.world.clock.after(LEVEL_PERIOD_MS, () => this.#tick());
  }

  #catchUp(): void {
    const nowMs = this.world.clock.now().monotonicMs;
    if (this.isPaused || this.#isWaiting) {
      this.#reachedMs = nowMs;
      this.#setpoints.expire(this.#reachedMs);
    }
    const realMsPerUnit = toMilliseconds(1, this.plant.timeUnit) / this.speed;
    const { slotEndsAt } = this.#twin;
    while (this.#reachedMs < nowMs) {
      const untilMs = Math.min(nowMs, this.#setpoints.nextExpiryMs);
      const twin = this.#twin;
      const motion = this.#motion();
      const startTime = twin.time;
      const [toEnd, toLimit] = [
        Math.max(0, untilMs - this.#reachedMs) / realMsPerUnit,
        twin.timeToLimit(motion),
      ];
      const jump = twin.advance(motion, Math.min(toEnd, toLimit));
      if (jump === NO_EVENT && toEnd <= toLimit) {
        this.#reachedMs = Math.max(this.#reachedMs, untilMs);
        this.#setpoints.expire(this.#reachedMs);
      } else {
        this.#reachedMs += (twin.time - startTime) * realMsPerUnit;
      }
      if (jump !== NO_EVENT) this.#take(jump);
    }
    if (this.#twin.slotEndsAt !== slotEndsAt) this.#reportTime();
  }

  #motion(): Motion {
    const twin = this.#twin;
    const rates = limitToFlow(twin.now, twin, twin.ratesAt(this.#setpoints.rates));
    return twin.motionUnder({ rates, swings: [] }, this.#setpoints.upkeep(twin.now, twin));
  }

  #take(jump: number): void {
    const { kind, index } = this.#twin.model.jumps[jump]!;
    this.#twin.take(jump);
    if (kind === 'regime') this.#reportRegime(index);
    else this.#reportState(index);
  }

  #obey({ topic, payload, retained }: Message): void {
    const machine = this.plant.machines.findIndex(
      (candidate) => topics.setpoint(this.plant, candidate) === topic,
    );
    if (machine < 0) return;
    const setpoint = retained
      ? { malformed: 'it is retained, so its age is unknown' }
      : decodeSetpoint(payload, this.plant, this.plant.machines[machine]!);
    this.#catchUp();
    if ('malformed' in setpoint) {
      const rejection = this.#rejections.about(topic, setpoint.malformed, this.#reachedMs);
      if (rejection !== null) this.world.log(rejection);
      return;
    }
    this.#setpoints.take(machine, setpoint, this.#reachedMs);
    if (!this.#isWaiting) return;
    this.#isWaiting = false;
    this.#reportTime();
  }

  /** Only once the simulation has caught up, as the controller counts on from the moment that it hears this. */
  #reportTime(): void {
    if (!needsClock(this.plant)) return;
    const speed = this.isPaused || this.#isWaiting ? 0 : this.speed;
    const { wallMs } = this.world.clock.now();
    this.#link.publish(twinTimeMessage(this.plant, { time: this.#twin.time, speed }, wallMs));
  }

  #reportState(index: number): void {
    const machine = this.plant.machines[index]!;
    const { status: state, wear, failure = 0 } = this.#twin.machines[index]!;
    const saysKind = this.#saysKinds && definitionOf(state).isBreakdown;
    this.#report(topics.state(this.plant, machine), {
      state,
      failure: saysKind ? failureNamesOf(machine)[failure] : undefined,
      wear: machine.wear ? wear : undefined,
    } satisfies StateMessage);
  }

  #reportRegime(index: number): void {
    const stock = this.plant.stocks[index]!;
    const regime = stock.regimes[this.#twin.regimes[index]!];
    if (regime) this.#report(topics.regime(this.plant, stock), { regime: regime.name });
  }

  #report(topic: string, fields: object): void {
    this.#link.publish({
      topic,
      payload: JSON.stringify({ ...fields, ts: this.world.clock.now().wallMs }),
    });
  }
}
