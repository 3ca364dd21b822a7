// A simulated plant on a broker. Like a real plant, it reports states and levels, obeys setpoints, and knows
// nothing of any policy. A machine without a valid setpoint stands idle.
import { decodeSetpoint, topics, type ReceivedSetpoint } from '../../model/contracts/messages.js';
import type { Clock, Link, Log, Message, OpenLink } from '../../model/contracts/ports.js';
import { definitionOf, produces, upkeepIn, wearLevels } from '../../model/plant/automaton.js';
import { limitToFlow } from '../../model/plant/flow-limits.js';
import { initialState } from '../../model/plant/modes.js';
import { failureRateAt, topRate } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import { interruptionRatesOf, recoveryRatesOf } from '../../model/plant/stops.js';
import { HedgelineError } from '../../model/support/errors.js';
import { formatNumber } from '../../model/support/format.js';
import { roundToDigits, sum } from '../../model/support/numbers.js';
import { Rejections } from '../../model/support/rejections.js';
import { SECONDS_PER, toMilliseconds } from '../../model/support/time.js';
import { checkedSeed, RandomStreams } from '../engine/random.js';
import { NO_EVENT, PlantModel, SimulatedPlant, type Motion } from '../engine/simulated-plant.js';

export interface EmulatorOptions {
  /** Simulated seconds per real second. By default, a speed at which failures can be watched. */
  speed?: number;
  seed?: number;
  /** If set, simulated time stands still until the first setpoint arrives. */
  waitsForControl?: boolean;
}

type Setpoint = Omit<ReceivedSetpoint, 'validForMs'> & { expiresAtMs: number };

const RELEASED: Setpoint = { rate: 0, maintenance: false, repair: 0, expiresAtMs: Infinity };

const LEVEL_PERIOD_MS = 50;
/**
 * States are repeated for late subscribers. They are not retained, so that a twin leaves nothing on the
 * broker.
 */
const STATE_PERIOD_MS = 500;
const SECONDS_BETWEEN_FAILURES = 8;
const LEAST_SECONDS_PER_REPAIR = 1;
const MAX_EVENTS_PER_SECOND = 1000;

/**
 * The plant's highest rate of events: failures at the last wear level, changes of regime and, if
 * `withInterruptions`, maintenance that is always asked for.
 */
function eventsPerSecond(
  { machines, stocks, timeUnit }: Plant,
  withInterruptions: boolean,
): number {
  const rates = [
    ...machines.map((machine) => failureRateAt(machine, topRate(machine), wearLevels(machine))),
    ...(withInterruptions ? machines.flatMap((machine) => interruptionRatesOf(machine, 1)) : []),
    ...stocks.map(({ regimes }) => regimes.length / sum(regimes.map(({ lasts }) => lasts)) || 0),
  ];
  return sum(rates) / SECONDS_PER[timeUnit];
}

function watchableSpeed(plant: Plant): number {
  const repairSeconds = plant.machines
    .flatMap(recoveryRatesOf)
    .map((rate) => SECONDS_PER[plant.timeUnit] / rate);
  const speed = Math.min(
    1 / eventsPerSecond(plant, false) / SECONDS_BETWEEN_FAILURES,
    Math.min(...repairSeconds) / LEAST_SECONDS_PER_REPAIR,
  );
  return Number.isFinite(speed) ? roundToDigits(speed, 2) : SECONDS_PER.h;
}

/**
 * The speed that an emulator of this plant runs at: `asked` if it is in range, or a default if it is not
 * given.
 */
export function emulatorSpeed(plant: Plant, asked: number | undefined): number {
  const speed = asked ?? watchableSpeed(plant);
  const most = Math.min(MAX_EVENTS_PER_SECOND / eventsPerSecond(plant, true), 1e12);
  if (speed > 0 && speed <= most) return speed;
  throw new HedgelineError(
    `the speed must be above 0 and, for this plant, at most ${formatNumber(most)}`,
  );
}

export class Emulator {
  speed: number;
  isPaused = false;
  readonly #twin: SimulatedPlant;
  readonly #link: Link;
  readonly #setpoints: Setpoint[];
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
    { speed, seed, waitsForControl = false }: EmulatorOptions = {},
  ) {
    this.speed = emulatorSpeed(plant, speed);
    this.#isWaiting = waitsForControl;
    this.#twin = new SimulatedPlant(
      new PlantModel(plant),
      new RandomStreams(checkedSeed(seed)),
      initialState(plant),
    );
    this.#setpoints = plant.machines.map(() => RELEASED);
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
  }

  /** Makes a running machine fail (`down`), or ends a stopped machine's repair or maintenance (`up`). */
  force(machine: number, state: 'up' | 'down'): void {
    this.#catchUp();
    const { status } = this.#twin.machines[machine]!;
    if (produces(status) === produces(state)) return;
    const own = this.plant.machines[machine]!;
    if (!definitionOf(state).appliesTo(own)) throw new HedgelineError(`${own.name} never fails`);
    this.#take(machine);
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
      this.#expireSetpoints();
    }
    const realMsPerUnit = toMilliseconds(1, this.plant.timeUnit) / this.speed;
    while (this.#reachedMs < nowMs) {
      const untilMs = Math.min(nowMs, ...this.#setpoints.map(({ expiresAtMs }) => expiresAtMs));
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
        this.#expireSetpoints();
      } else {
        this.#reachedMs += (twin.time - startTime) * realMsPerUnit;
      }
      if (jump !== NO_EVENT) this.#take(jump);
    }
  }

  #motion(): Motion {
    const upkeep = this.#setpoints.map(({ maintenance, repair }, machine) =>
      upkeepIn(this.#twin.machines[machine]!.status, {
        request: Number(maintenance),
        repair,
        service: 0,
      }),
    );
    const wanted = this.#twin.ratesAt(this.#setpoints.map(({ rate }) => rate));
    return this.#twin.motionUnder(
      { rates: limitToFlow(this.plant, this.#twin, wanted), swings: [] },
      upkeep,
    );
  }

  #take(jump: number): void {
    const { kind, index } = this.#twin.model.jumps[jump]!;
    this.#twin.take(jump);
    if (kind === 'regime') this.#reportRegime(index);
    else this.#reportState(index);
  }

  #expireSetpoints(): void {
    this.#setpoints.forEach(({ expiresAtMs }, machine) => {
      if (expiresAtMs <= this.#reachedMs) this.#setpoints[machine] = RELEASED;
    });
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
    } else {
      this.#isWaiting = false;
      this.#setpoints[machine] = {
        ...setpoint,
        expiresAtMs: this.#reachedMs + setpoint.validForMs,
      };
    }
  }

  #reportState(index: number): void {
    const machine = this.plant.machines[index]!;
    const { status: state, wear } = this.#twin.machines[index]!;
    this.#report(topics.state(this.plant, machine), machine.wear ? { state, wear } : { state });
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
