// What a controller takes each stop for, where machines report only that they are down.
import { guessesOverAStop, type Guess } from '../../model/control/failure-inference.js';
import { definitionOf, produces } from '../../model/plant/automaton.js';
import { isWaiting } from '../../model/plant/crews.js';
import { conditionOf, type MachineCondition } from '../../model/plant/modes.js';
import type { Plant } from '../../model/plant/plant.js';
import type { SimulatedPlant } from '../engine/simulated-plant.js';

export type Guesses = (machine: number, wear: number, rate: number | null) => Guess[];

/** Remembers its answers, as a run has many stops after the same few rates. */
export function guessesOf({ machines }: Plant): Guesses {
  const known = machines.map((): Map<number | null, Guess[]>[] => []);
  return (machine, wear, rate) => {
    const byRate = (known[machine]![wear] ??= new Map<number | null, Guess[]>());
    if (!byRate.has(rate)) byRate.set(rate, guessesOverAStop(machines[machine]!, wear, rate));
    return byRate.get(rate)!;
  };
}

/** A guess falls due this share of its time early, so that rounding cannot fall short of it. */
const ROUNDING = 1e-9;

export class FailureGuesser {
  /** By machine: for how long its present stop has been worked on, and whether it is worked on now. */
  readonly #worked: number[];
  readonly #isWorkedOn: boolean[];
  /** By machine: its setpoint before its present or next stop; null if it was not up then. */
  readonly #rates: (number | null)[];

  constructor(
    private readonly guesses: Guesses,
    private readonly twin: SimulatedPlant,
  ) {
    this.#worked = twin.machines.map(() => 0);
    this.#isWorkedOn = twin.machines.map(() => false);
    this.#rates = twin.machines.map(() => null);
  }

  #guessesFor(machine: number): Guess[] {
    return this.guesses(machine, this.twin.machines[machine]!.wear, this.#rates[machine]!);
  }

  #isDue({ after }: Guess, machine: number): boolean {
    return after * (1 - ROUNDING) <= this.#worked[machine]!;
  }

  /** The machines as the controller sees them. */
  conditions(): MachineCondition[] {
    return this.twin.machines.map(({ status, wear }, machine) => {
      if (!definitionOf(status).isBreakdown) {
        this.#worked[machine] = 0;
        return { status, wear };
      }
      const { failure } = this.#guessesFor(machine).findLast((guess) =>
        this.#isDue(guess, machine),
      )!;
      return conditionOf({ status, failure }, wear);
    });
  }

  /** Starts a segment with these orders, and returns the time until a guess next changes. */
  plan(setpoints: number[], upkeep: number[]): number {
    const { twin } = this;
    return twin.machines.reduce((soonest, { status }, machine) => {
      if (!definitionOf(status).isBreakdown)
        this.#rates[machine] = produces(status) ? setpoints[machine]! : null;
      const isWorkedOn = (this.#isWorkedOn[machine] =
        definitionOf(status).isBreakdown &&
        !twin.now.machines[machine]!.isClosed &&
        !isWaiting(twin.now, twin, upkeep, machine));
      const next =
        isWorkedOn && this.#guessesFor(machine).find((guess) => !this.#isDue(guess, machine));
      return next ? Math.min(soonest, next.after - this.#worked[machine]!) : soonest;
    }, Infinity);
  }

  moved(elapsed: number): void {
    this.#isWorkedOn.forEach((isWorkedOn, machine) => {
      if (isWorkedOn) this.#worked[machine]! += elapsed;
    });
  }

  /** How far the guesses have yet to go. Once all are final, laps can repeat. */
  phase(): number[] {
    return this.#worked.map((worked, machine) =>
      worked > 0 ? Math.min(worked, this.#guessesFor(machine).at(-1)!.after) : 0,
    );
  }
}
