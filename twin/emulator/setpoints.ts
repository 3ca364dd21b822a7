// The setpoints in force at an emulated plant, and the upkeep that they give its machines.
import type { ReceivedSetpoint } from '../../model/contracts/messages.js';
import { upkeepIn, waitingChoice } from '../../model/plant/automaton.js';
import { withinCrews } from '../../model/plant/crews.js';
import { failureLawOf } from '../../model/plant/failures.js';
import type { Mode } from '../../model/plant/modes.js';
import type { Machine, Plant } from '../../model/plant/plant.js';

interface Held extends Omit<ReceivedSetpoint, 'validForMs'> {
  expiresAtMs: number;
  /** Its place in the order of arrival. */
  number: number;
}

const RELEASED: Held = { rate: 0, maintenance: false, repair: 0, expiresAtMs: Infinity, number: 0 };

/** A controller may mistake the kind of failure. The true kind then gets its repair of that name, or else its first. */
function repairUnder({ failure, repair }: Held, machine: Machine, trueKind?: number): number {
  const asked = failureLawOf(machine, failure).repairs[repair]?.name;
  return Math.max(
    0,
    failureLawOf(machine, trueKind).repairs.findIndex(({ name }) => name === asked),
  );
}

export class Setpoints {
  readonly #held: Held[];
  #arrived = 0;

  constructor(private readonly plant: Plant) {
    this.#held = plant.machines.map(() => RELEASED);
  }

  get rates(): number[] {
    return this.#held.map(({ rate }) => rate);
  }

  get nextExpiryMs(): number {
    return Math.min(...this.#held.map(({ expiresAtMs }) => expiresAtMs));
  }

  take(machine: number, { validForMs, ...setpoint }: ReceivedSetpoint, nowMs: number): void {
    this.#held[machine] = { ...setpoint, expiresAtMs: nowMs + validForMs, number: ++this.#arrived };
  }

  expire(nowMs: number): void {
    this.#held.forEach(({ expiresAtMs }, machine) => {
      if (expiresAtMs <= nowMs) this.#held[machine] = RELEASED;
    });
  }

  /** `now` is the plant of `plantAt`. A crew serves the machines that it was told to, then others in the plant's order. */
  upkeep(now: Plant, mode: Mode): number[] {
    const asked = now.machines.map((machine, index) => {
      const [held, situation] = [this.#held[index]!, mode.machines[index]!];
      return upkeepIn(situation.status, {
        request: Number(held.maintenance),
        repair: repairUnder(held, machine, situation.failure),
        service: 0,
      });
    });
    const told = now.machines.map((machine, index) => {
      const waiting = waitingChoice(machine, mode.machines[index]!);
      return waiting === null || this.#isToBeServed(index) ? asked[index]! : waiting;
    });
    return withinCrews(now, mode, told).map((choice, index) =>
      choice === waitingChoice(now.machines[index]!, mode.machines[index]!)
        ? choice
        : asked[index]!,
    );
  }

  /** Each of a crew's machines brings it word, and the latest counts. */
  #isToBeServed(machine: number): boolean {
    const { machines } = this.plant;
    const [latest] = this.#held
      .filter(
        ({ serve }, other) =>
          serve && machines[other]!.crew!.name === machines[machine]!.crew!.name,
      )
      .sort((a, b) => b.number - a.number);
    return latest?.serve!.includes(machine) ?? false;
  }
}
