// Every signal of one plant, and the plant's state once they are all known.
import { decodeLevel, decodeRegime, decodeState, topics } from '../model/messages.js';
import { plannedStatus, type MachineStatus, type PlantState } from '../model/modes.js';
import type { Plant } from '../model/plant.js';
import type { Instant, Message } from '../model/ports.js';
import { toMilliseconds } from '../model/time.js';
import { listOf } from '../model/words.js';
import { Signal } from './signal.js';
import { WearTracker } from './wear-tracker.js';

const DEFAULT_LEVEL_MAX_AGE_MS = 10 * 60_000;

const WHOLE_READINGS_OF_A_COUNT = 3;

/** Takes in a message. Returns what is wrong with it, if anything is. */
type Receiver = (message: Message, now: Instant) => string | null;

export class Telemetry {
  readonly levels: Signal<number>[];
  /** Null for a stock with one regime or none. */
  readonly regimes: (Signal<number> | null)[];
  readonly statuses: Signal<MachineStatus>[];
  readonly signals: Signal<unknown>[] = [];
  readonly wears: WearTracker[];
  readonly #receivers = new Map<string, Receiver>();
  /** By stock: how many of its latest changes in a row were to whole numbers; infinite if all were. */
  readonly #wholeReadings: number[];

  constructor(private readonly plant: Plant) {
    const maxAgeMs = (name: string): number | undefined => {
      const maxAge = plant.reads.find(({ target }) => target === name)?.maxAge;
      return maxAge ? toMilliseconds(maxAge, plant.timeUnit) : undefined;
    };
    this.levels = plant.stocks.map((stock, index) =>
      this.#listen(
        new Signal(
          `the level of ${stock.name}`,
          topics.level(plant, stock),
          maxAgeMs(stock.name) ?? DEFAULT_LEVEL_MAX_AGE_MS,
        ),
        (message, now) => this.#receiveLevel(index, message, now),
      ),
    );
    // States and regimes are reported when they change, so silence says nothing against them.
    this.regimes = plant.stocks.map((stock, index) =>
      stock.regimes.length > 1
        ? this.#listen(
            new Signal(`the regime of ${stock.name}`, topics.regime(plant, stock), Infinity),
            (message, now) => this.#receiveRegime(index, message, now),
          )
        : null,
    );
    this.statuses = plant.machines.map((machine, index) =>
      this.#listen(
        new Signal(
          `the state of ${machine.name}`,
          topics.state(plant, machine),
          maxAgeMs(machine.name) ?? Infinity,
        ),
        (message, now) => this.#receiveState(index, message, now),
      ),
    );
    this.wears = plant.machines.map((machine) => new WearTracker(machine));
    this.#wholeReadings = plant.stocks.map(() => Infinity);
  }

  #listen<Value>(signal: Signal<Value>, receiver: Receiver): Signal<Value> {
    this.signals.push(signal);
    this.#receivers.set(signal.topic, receiver);
    return signal;
  }

  countsWholeParts(stock: number): boolean {
    return this.#wholeReadings[stock]! >= WHOLE_READINGS_OF_A_COUNT;
  }

  regimeName(stock: number): string | null {
    const regime = this.regimes[stock]?.value ?? null;
    return regime === null ? null : this.plant.stocks[stock]!.regimes[regime]!.name;
  }

  /** Takes in a message. Returns what is wrong with it, if anything is. */
  receive(message: Message, now: Instant): string | null {
    return this.#receivers.get(message.topic)?.(message, now) ?? null;
  }

  #receiveLevel(stock: number, { payload, retained }: Message, now: Instant): string | null {
    const reading = decodeLevel(payload);
    if ('malformed' in reading) return reading.malformed;
    const signal = this.levels[stock]!;
    // A stock that stays empty or full reads the same whole number, however it is measured.
    const hasMoved = signal.value !== reading.value;
    const { isTaken, fault } = signal.update(reading, retained, now);
    if (isTaken && hasMoved) {
      this.#wholeReadings[stock] = Number.isInteger(reading.value)
        ? this.#wholeReadings[stock]! + 1
        : 0;
    }
    return fault;
  }

  #receiveRegime(index: number, { payload, retained }: Message, now: Instant): string | null {
    const stock = this.plant.stocks[index]!;
    const reading = decodeRegime(payload, stock);
    if ('malformed' in reading) return reading.malformed;
    const { value, ts } = reading;
    const signal = this.regimes[index]!;
    if (typeof value === 'number') return signal.update({ value, ts }, retained, now).fault;
    const names = listOf(
      stock.regimes.map(({ name }) => name),
      'or',
    );
    return signal.contradict(`${value.unmapped} is not ${names}`, ts, now);
  }

  #receiveState(index: number, { payload, retained }: Message, now: Instant): string | null {
    const reading = decodeState(payload);
    if ('malformed' in reading) return reading.malformed;
    const machine = this.plant.machines[index]!;
    const signal = this.statuses[index]!;
    const { value, ts } = reading;
    const wear = machine.wear && reading.wear;
    if (typeof value !== 'string') {
      return signal.contradict(`${value.unmapped} is not up, down or maintenance`, ts, now);
    }
    if (!plannedStatus(machine, value)) {
      return signal.contradict(
        `it reports ${value}, but the plant file says that it never fails`,
        ts,
        now,
      );
    }
    if (wear !== null && typeof wear !== 'number') {
      return signal.contradict(
        `its wear of ${wear.unmapped} is not a whole number from 1 up`,
        ts,
        now,
      );
    }
    const { isTaken, fault } = signal.update({ value, ts }, retained, now);
    if (isTaken) this.wears[index]!.see(value, wear);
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
        wear: this.wears[index]!.level,
      })),
      regimes: this.regimes.map((signal) => signal?.value ?? 0),
    };
  }
}
