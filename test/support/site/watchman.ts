// Checks liveness: looks every second for what should have happened by now, such as a setpoint or an alarm.
import type { SimulatedWorld } from '../simulated-world.js';
import type { Computer } from './computer.js';
import type { Floor } from './floor.js';
import type { Referee } from './referee.js';

const SECOND = 1000;
/** A bound on the cost per second, far above that of any real level of the line. */
const MOST_COST = 3;

export class Watchman {
  readonly #sinceMs = new Map<string, number>();
  /**
   * The stocks that each process has heard steadily, and each stock's error when its sensor fault could first be
   * seen.
   */
  readonly #rhythms = new Set<string>();
  readonly #errors = new Map<string, number>();

  constructor(
    private readonly world: SimulatedWorld,
    private readonly floor: Floor,
    private readonly referee: Referee,
  ) {}

  /** For how long the condition named `what` has held at every look. */
  #spanOf(what: string, isSo: boolean) {
    if (!isSo || !this.#sinceMs.has(what)) this.#sinceMs.set(what, this.world.nowMs);
    return this.world.nowMs - this.#sinceMs.get(what)!;
  }

  look(computer: Computer, all: Computer[]) {
    const { world, floor, referee } = this;
    const { host, controller, name, journals } = computer;
    const { up, down } = host.blocked;
    const isWell = computer.isAwake && computer.isLive && !up && !down && controller.isConnected;
    const spanOf = (what: string, isSo: boolean) =>
      this.#spanOf(`${name}${journals.length} ${what}`, isWell && isSo);
    const active = controller.alarms.list.filter(({ cleared_at }) => cleared_at === null);
    const isRaised = (kinds: RegExp) => active.some(({ kind }) => kinds.test(kind));

    const isLed = all.some(
      (other) => other !== computer && other.isAwake && other.controller.isInCharge,
    );
    const mayCommand = !isLed && controller.decider.orders[0] !== null && !controller.isHolding;
    const idleMs = world.nowMs - (floor.told.press.at(-1)?.atMs ?? 0);
    const calmMs = world.nowMs - referee.unsettledAtMs;
    if (Math.min(spanOf('could', mayCommand), idleMs, calmMs) > 10 * SECOND)
      referee.fault(`${name} left the press without a setpoint`);

    // The rate of a machine under local control is not known, and so nor is the flow.
    const isSteering = controller.isReady && !controller.decider.orders.includes(null);
    for (const [stock, sensor] of Object.entries(floor.sensors)) {
      const key = `${name}${journals.length} ${stock}`;
      if (spanOf(`${stock} steady`, sensor === 'sound' && isSteering) > 5 * SECOND)
        this.#rhythms.add(key);
      const isUnseen = sensor !== 'sound' && isSteering && !isRaised(/silent|frozen|still/);
      const [unseenMs, error] = [spanOf(`${stock} unseen`, isUnseen), floor.errorOf(stock)];
      if (unseenMs === 0) this.#errors.set(key, error);
      const missed = Math.abs(error - this.#errors.get(key)!);
      // With the other level wrong as well, a machine may not run as it is told.
      const isOnlyFault = Object.values(floor.sensors).includes('sound');
      if (sensor === 'frozen' && isOnlyFault && unseenMs > 20 * SECOND && missed > 15)
        referee.fault(`${name} missed that ${stock} is frozen`);
      if (sensor === 'silent' && unseenMs > 45 * SECOND && missed > 2 && this.#rhythms.has(key))
        referee.fault(`${name} missed that ${stock} is silent`);
    }

    const { meter, decider } = controller;
    const isSettled = computer.isAwake && !decider.inputs.spikes.some(Boolean);
    if (isSettled && meter.totals.cost > MOST_COST * (meter.time + 1))
      referee.fault(`${name} counted a wild reading in its totals`);
  }
}
