// Every signal of one plant, and the plant's state once they are all known.
import { decodeLevel, decodeState, topics } from '../model/messages.js';
import { plannedStatus, type MachineStatus, type PlantState } from '../model/modes.js';
import type { Plant } from '../model/plant.js';
import type { Instant, Message } from '../model/ports.js';
import { toMilliseconds } from '../model/time.js';
import { Signal } from './signal.js';

const DEFAULT_LEVEL_MAX_AGE_MS = 10 * 60_000;

const WHOLE_READINGS_OF_A_COUNT = 3;

export class Telemetry {
  readonly levels: Signal<number>[];
  readonly statuses: Signal<MachineStatus>[];
  readonly signals: Signal<unknown>[];
  /** How many of the latest levels in a row were whole numbers; infinite if all were. */
  #wholeReadings = Infinity;

  constructor(private readonly plant: Plant) {
    const maxAgeMs = (name: string): number | undefined => {
      const maxAge = plant.reads.find(({ target }) => target === name)?.maxAge;
      return maxAge ? toMilliseconds(maxAge, plant.timeUnit) : undefined;
    };
    this.levels = plant.stocks.map(
      (stock) =>
        new Signal(
          `the level of ${stock.name}`,
          topics.level(plant, stock),
          maxAgeMs(stock.name) ?? DEFAULT_LEVEL_MAX_AGE_MS,
        ),
    );
    // Machines report a state when it changes, so silence says nothing against it.
    this.statuses = plant.machines.map(
      (machine) =>
        new Signal(
          `the state of ${machine.name}`,
          topics.state(plant, machine),
          maxAgeMs(machine.name) ?? Infinity,
        ),
    );
    this.signals = [...this.levels, ...this.statuses];
  }

  get countsWholeParts(): boolean {
    return this.#wholeReadings >= WHOLE_READINGS_OF_A_COUNT;
  }

  /** Takes in a message. Returns what is wrong with it, if anything is. */
  receive(message: Message, now: Instant): string | null {
    const level = this.levels.find(({ topic }) => topic === message.topic);
    if (level) return this.#receiveLevel(level, message, now);
    const machine = this.statuses.findIndex(({ topic }) => topic === message.topic);
    return machine < 0 ? null : this.#receiveState(machine, message, now);
  }

  #receiveLevel(
    signal: Signal<number>,
    { payload, retained }: Message,
    now: Instant,
  ): string | null {
    const reading = decodeLevel(payload);
    if ('malformed' in reading) return reading.malformed;
    const fault = signal.update(reading, retained, now);
    if (signal.value === reading.value)
      this.#wholeReadings = Number.isInteger(reading.value) ? this.#wholeReadings + 1 : 0;
    return fault;
  }

  #receiveState(machine: number, { payload, retained }: Message, now: Instant): string | null {
    const reading = decodeState(payload);
    if ('malformed' in reading) return reading.malformed;
    const signal = this.statuses[machine]!;
    const { value, ts } = reading;
    if (typeof value === 'string' && plannedStatus(this.plant.machines[machine]!, value)) {
      return signal.update({ value, ts }, retained, now);
    }
    const fault =
      typeof value === 'string'
        ? `it reports ${value}, but the plant file says that it never fails`
        : `${value.unmapped} is not up, down or maintenance`;
    if (signal.isNews(ts, now)) signal.forget(fault);
    return fault;
  }

  /** Why the state is unknown; empty if it is known. */
  doubts(): string[] {
    return this.signals.filter(({ value }) => value === null).map(({ doubt }) => doubt);
  }

  state(): PlantState | null {
    if (this.signals.some(({ value }) => value === null)) return null;
    return {
      levels: this.levels.map(({ value }) => value!),
      machines: this.plant.machines.map((machine, index) => ({
        status: plannedStatus(machine, this.statuses[index]!.value!)!,
        wear: 1,
      })),
      regimes: this.plant.stocks.map(() => 0),
    };
  }
}
