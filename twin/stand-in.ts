// A simulated plant on a broker. It reports states and levels and obeys setpoints, as the real one
// would, and knows nothing of any policy. A machine without a valid setpoint stands idle.
import { HedgelineError, throwIfAnyError } from '../model/errors.js';
import { decodeSetpoint, topics } from '../model/messages.js';
import { roundToDigits, sum } from '../model/numbers.js';
import { failureRateAt, topRate } from '../model/physics.js';
import type { Plant } from '../model/plant.js';
import type { Clock, Link, Log, Message, OpenLink } from '../model/ports.js';
import { Complaints } from '../model/complaints.js';
import { unsupportedOnBroker } from '../model/support.js';
import { SECONDS_PER, toMilliseconds } from '../model/time.js';
import { formatNumber } from '../model/words.js';
import { DEFAULT_SEED, StreamSource } from './random.js';
import { motionUnder, NO_EVENT, SimulatedPlant } from './simulated-plant.js';

export interface StandInOptions {
  /** Simulated seconds per real second. By default, a pace at which failures can be watched. */
  speed?: number;
  seed?: number;
}

const LEVEL_PERIOD_MS = 50;
/** Nothing is retained, so that a twin leaves nothing behind; a late listener waits for a repeat. */
const STATE_PERIOD_MS = 500;
const SECONDS_BETWEEN_FAILURES = 8;
const LEAST_SECONDS_PER_REPAIR = 1;
const MAX_FAILURES_PER_SECOND = 1000;

function failuresPerSecond(plant: Plant): number {
  const rates = plant.machines.map((machine) => failureRateAt(machine, topRate(machine)));
  return sum(rates) / SECONDS_PER[plant.timeUnit];
}

function watchableSpeed(plant: Plant): number {
  const repairSeconds = plant.machines.flatMap(({ repairs }) =>
    repairs.map(({ rate }) => SECONDS_PER[plant.timeUnit] / rate),
  );
  const speed = Math.min(
    1 / failuresPerSecond(plant) / SECONDS_BETWEEN_FAILURES,
    Math.min(...repairSeconds) / LEAST_SECONDS_PER_REPAIR,
  );
  return Number.isFinite(speed) ? roundToDigits(speed, 2) : SECONDS_PER.h;
}

/** The speed that a stand-in for this plant runs at, given the one that was asked for. */
export function standInSpeed(plant: Plant, asked: number | undefined): number {
  throwIfAnyError(unsupportedOnBroker(plant));
  const speed = asked ?? watchableSpeed(plant);
  const most = Math.min(MAX_FAILURES_PER_SECOND / failuresPerSecond(plant), 1e12);
  if (speed > 0 && speed <= most) return speed;
  throw new HedgelineError(
    `the speed must be above 0 and, for this plant, at most ${formatNumber(most)}`,
  );
}

export class StandIn {
  readonly speed: number;
  readonly #twin: SimulatedPlant;
  readonly #link: Link;
  readonly #setpoints: { rate: number; expiresAtMs: number }[];
  readonly #complaints = new Complaints();
  /** The real time that the simulation has reached. */
  #reachedMs: number;
  #hasStarted = false;
  #statesDueMs = -Infinity;
  #cancelTick: () => void = () => undefined;

  constructor(
    private readonly plant: Plant,
    private readonly world: { openLink: OpenLink; clock: Clock; log: Log },
    { speed, seed = DEFAULT_SEED }: StandInOptions = {},
  ) {
    this.speed = standInSpeed(plant, speed);
    this.#twin = new SimulatedPlant(plant, new StreamSource(seed).streamsFor(plant));
    this.#setpoints = plant.machines.map(() => ({ rate: 0, expiresAtMs: Infinity }));
    this.#reachedMs = world.clock.now().monotonicMs;
    this.#link = world.openLink({
      topics: plant.machines.map((machine) => topics.setpoint(plant, machine)),
      onConnect: () => this.#connected(),
      onDisconnect: () => undefined,
      onMessage: (message) => this.#obey(message),
      onRefused: (topic) => world.log(`the broker refuses the twin a subscription to ${topic}`),
    });
  }

  async stop(): Promise<void> {
    await this.#link.close();
    this.#cancelTick();
  }

  /** The plant's time starts with the first connection, so that it is first seen as it starts. */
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
      this.#statesDueMs = this.#reachedMs + STATE_PERIOD_MS;
    }
    this.#report(topics.level(this.plant, this.plant.stocks[0]!), {
      level: roundToDigits(this.#twin.level, 10),
    });
    this.#cancelTick = this.world.clock.after(LEVEL_PERIOD_MS, () => this.#tick());
  }

  #catchUp(): void {
    const nowMs = this.world.clock.now().monotonicMs;
    const realMsPerUnit = toMilliseconds(1, this.plant.timeUnit) / this.speed;
    while (this.#reachedMs < nowMs) {
      const untilMs = Math.min(nowMs, ...this.#setpoints.map(({ expiresAtMs }) => expiresAtMs));
      const motion = motionUnder(
        this.plant,
        this.#twin,
        this.#setpoints.map(({ rate }) => rate),
      );
      const startTime = this.#twin.time;
      const changed = this.#twin.advance(
        motion,
        Math.max(0, untilMs - this.#reachedMs) / realMsPerUnit,
      );
      if (changed === NO_EVENT) {
        this.#reachedMs = Math.max(this.#reachedMs, untilMs);
        this.#expireSetpoints();
      } else {
        this.#reachedMs += (this.#twin.time - startTime) * realMsPerUnit;
        this.#reportState(changed);
      }
    }
  }

  #expireSetpoints(): void {
    this.#setpoints.forEach(({ expiresAtMs }, machine) => {
      if (expiresAtMs <= this.#reachedMs)
        this.#setpoints[machine] = { rate: 0, expiresAtMs: Infinity };
    });
  }

  #obey({ topic, payload, retained }: Message): void {
    const machine = this.plant.machines.findIndex(
      (candidate) => topics.setpoint(this.plant, candidate) === topic,
    );
    if (machine < 0) return;
    const setpoint = retained
      ? { malformed: 'it is retained, so its age is unknown' }
      : decodeSetpoint(payload, this.plant);
    this.#catchUp();
    if ('malformed' in setpoint) {
      const complaint = this.#complaints.about(topic, setpoint.malformed, this.#reachedMs);
      if (complaint !== null) this.world.log(complaint);
    } else {
      this.#setpoints[machine] = {
        rate: setpoint.rate,
        expiresAtMs: this.#reachedMs + setpoint.validForMs,
      };
    }
  }

  #reportState(machine: number): void {
    const state = this.#twin.machines[machine]!.status;
    this.#report(topics.state(this.plant, this.plant.machines[machine]!), { state });
  }

  #report(topic: string, fields: object): void {
    this.#link.publish(topic, JSON.stringify({ ...fields, ts: this.world.clock.now().wallMs }));
  }
}
