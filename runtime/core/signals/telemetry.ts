// Every signal of one plant, and what they say together.
import { produces, type MachineStatus } from '../../../model/plant/automaton.js';
import type { Plant } from '../../../model/plant/plant.js';
import type { MachineFeeds, Sources, StateReading } from '../equipment.js';
import type { Observation } from '../inputs.js';
import type { Feed, Reading } from './reading.js';
import { Signal, type Quantity } from './signal.js';
import { WearTracker, type WearCount } from './wear-tracker.js';

interface MachineSignals {
  state: Signal<MachineStatus>;
  /** Whether the machine is in maintenance, where a second signal says so. */
  mode: Signal<boolean> | null;
  wear: Signal<number> | null;
  rate: Signal<number> | null;
}

export class Telemetry {
  readonly levels: Signal<number>[];
  /** Null for a stock with one regime or none. */
  readonly regimes: (Signal<number> | null)[];
  readonly machines: MachineSignals[];
  readonly wears: WearTracker[];
  /** Counts the changes of any machine's wear count. */
  wearChanges = 0;
  readonly signals: Signal<unknown>[] = [];
  /** The signals that a decision needs: all but the read-back rates. */
  readonly #needed: Signal<unknown>[];

  constructor(
    private readonly plant: Plant,
    private readonly sources: Sources,
  ) {
    this.wears = plant.machines.map((machine) => new WearTracker(machine));
    this.levels = plant.stocks.map(({ name }, stock) =>
      this.#listen(name, 'level', sources.stocks[stock]!.level),
    );
    this.regimes = plant.stocks.map(({ name }, stock) => {
      const { regime } = sources.stocks[stock]!;
      return regime && this.#listen(name, 'regime', regime);
    });
    this.machines = sources.machines.map((feeds, index) => this.#listenToMachine(feeds, index));
    this.#needed = this.signals.filter(({ quantity }) => quantity !== 'rate');
    this.reset();
  }

  /** Forgets every value, as anything may have changed while there was no connection. */
  reset(): void {
    for (const signal of this.signals) signal.reset();
    this.sources.reset();
  }

  /** Expires the readings that are too old. Returns when to call again. */
  expire(nowMs: number): number {
    let dueMs = this.sources.expire(nowMs);
    for (const signal of this.signals) {
      signal.expire(nowMs);
      dueMs = Math.min(dueMs, signal.expiresAtMs);
    }
    return dueMs;
  }

  /** Why the state is unknown; empty if it is known. */
  qualityIssues(): string[] {
    return this.#needed
      .filter(({ value }) => value === null)
      .map(({ qualityIssue }) => qualityIssue);
  }

  observe(): Observation {
    return {
      levels: this.levels.map(({ value }) => value),
      regimes: this.regimes.map((signal) => (signal ? signal.value : 0)),
      statuses: this.machines.map(statusOf),
      wear: this.machines.map(({ wear }, index) =>
        wear?.value === null ? null : this.wears[index]!.level,
      ),
      lastStops: this.machines.map(lastStopOf),
    };
  }

  /**
   * Takes over another controller's wear count, and then applies the present state, which that count may not
   * include.
   */
  adoptWear(name: string, count: WearCount): void {
    const index = this.plant.machines.findIndex((machine) => machine.name === name);
    if (index < 0 || !this.wears[index]!.machine.wear) return;
    this.wears[index]!.count = count;
    this.#trackWear(index, null);
  }

  #trackWear(index: number, reported: number | null): void {
    const [tracker, signals] = [this.wears[index]!, this.machines[index]!];
    const before = tracker.count;
    tracker.see(statusOf(signals), signals.wear?.value ?? reported);
    if (tracker.count !== before) this.wearChanges++;
  }

  #listenToMachine(feeds: MachineFeeds, index: number): MachineSignals {
    const { name } = this.plant.machines[index]!;
    const listenToRate = (): Signal<number> | null =>
      feeds.rate && this.#listen(name, 'rate', feeds.rate);
    const track = (): void => this.#trackWear(index, null);
    // Signals are shown in the order in which they are made, an optional rate before its state.
    const optionalRate = feeds.isRateOptional ? listenToRate() : null;
    return {
      state: this.#listen(name, 'state', feeds.state, (isTaken, { wear }: StateReading) => {
        if (isTaken) this.#trackWear(index, wear);
      }),
      mode: feeds.mode && this.#listen(name, 'mode', feeds.mode, track),
      wear: feeds.wear && this.#listen(name, 'wear', feeds.wear, track),
      rate: optionalRate ?? listenToRate(),
    };
  }

  #listen<Value, Taken extends Reading<Value>>(
    subject: string,
    quantity: Quantity,
    feed: Feed<Taken>,
    afterReading?: (isTaken: boolean, reading: Taken) => void,
  ): Signal<Value> {
    const signal = new Signal<Value>(subject, quantity, feed);
    this.signals.push(signal);
    feed.sink = {
      take: (reading, now, retained) => {
        const outcome = signal.take(reading, now, retained);
        afterReading?.(outcome.isTaken, reading);
        return outcome;
      },
      forget: (why) => signal.forget(why),
    };
    return signal;
  }
}

function statusOf({ state, mode }: MachineSignals): MachineStatus | null {
  if (state.value === null || mode?.value === null) return null;
  return mode?.value ? 'maintenance' : state.value;
}

function lastStopOf(signals: MachineSignals): MachineStatus | null {
  if (statusOf(signals) !== null) return null;
  const last = signals.mode?.lastValue ? 'maintenance' : signals.state.lastValue;
  return produces(last) ? null : last;
}
