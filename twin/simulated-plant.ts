// A plant in memory. Between events the stock moves in a straight line, so there is no time step.
import { initialState, type MachineCondition, type Mode } from '../model/modes.js';
import { averageWhileAlternating, driftOf, eventRateOf, topRate } from '../model/physics.js';
import type { Plant } from '../model/plant.js';
import type { Stream } from './random.js';

/** How the plant moves while its mode and its setpoints stay as they are. */
export interface Motion {
  drift: number;
  /** By machine: how fast it nears its next failure, or the end of its repair. */
  eventRates: number[];
}

export function motionUnder(
  plant: Plant,
  { machines }: Pick<Mode, 'machines'>,
  setpoints: number[],
): Motion {
  const rates = plant.machines.map((machine, index) =>
    machines[index]!.status === 'up' ? Math.min(setpoints[index]!, topRate(machine)) : 0,
  );
  return {
    drift: driftOf(plant, 0, rates),
    eventRates: plant.machines.map((machine, index) =>
      eventRateOf(machine, machines[index]!.status, rates[index]!),
    ),
  };
}

/** The limit of switching ever faster between two sets of rates so as to stay on one level. */
export function alternation(plant: Plant, mode: Mode, rising: number[], falling: number[]): Motion {
  const eventRatesAt = (rates: number[]): number[] => motionUnder(plant, mode, rates).eventRates;
  return { drift: 0, eventRates: averageWhileAlternating(plant, rising, falling, eventRatesAt) };
}

export const NO_EVENT = -1;

export class SimulatedPlant {
  time = 0;
  level: number;
  readonly machines: MachineCondition[];
  /**
   * By machine: the hazard left before its next event. It is used up at the event rate, so a change
   * of speed changes when the machine fails without a new draw.
   */
  readonly #hazardLeft: number[];

  constructor(
    readonly plant: Plant,
    private readonly streams: Stream[],
  ) {
    const { levels, machines } = initialState(plant);
    this.level = levels[0]!;
    this.machines = machines;
    this.#hazardLeft = streams.map((draw) => draw());
  }

  /** Moves on by `duration`, or to the first event before that. Returns the machine that changed. */
  advance({ drift, eventRates }: Motion, duration: number): number {
    const hazardLeft = this.#hazardLeft;
    let changing = NO_EVENT;
    let elapsed = duration;
    for (let machine = 0; machine < hazardLeft.length; machine++) {
      const wait = hazardLeft[machine]! / eventRates[machine]!;
      if (wait < elapsed) {
        elapsed = wait;
        changing = machine;
      }
    }
    for (let machine = 0; machine < hazardLeft.length; machine++) {
      hazardLeft[machine] = Math.max(0, hazardLeft[machine]! - eventRates[machine]! * elapsed);
    }
    this.time += elapsed;
    this.level += drift * elapsed;
    if (changing !== NO_EVENT) {
      const condition = this.machines[changing]!;
      condition.status = condition.status === 'up' ? 'down' : 'up';
      hazardLeft[changing] = this.streams[changing]!();
    }
    return changing;
  }
}
