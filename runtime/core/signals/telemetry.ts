// Every signal of one plant, and what they say together.
import type { Instant } from '../../../model/contracts/ports.js';
import { INITIAL_STATUS, produces, type MachineStatus } from '../../../model/plant/automaton.js';
import type { Command } from '../../../model/plant/command.js';
import type { Plant } from '../../../model/plant/plant.js';
import type { FeedbackPolicy } from '../../../model/policy/feedback.js';
import { toMilliseconds } from '../../../model/support/time.js';
import type { MachineFeeds, Sources, StateReading } from '../equipment.js';
import type { Observation } from '../inputs.js';
import { CountedLevel, type Tally } from './counted-level.js';
import type { Feed, Reading, Scalar } from './reading.js';
import { LEAST_LAG_MS } from './recent-rate.js';
import { Signal, type Quantity } from './signal.js';
import { StopTracker, type KeptStop } from './stop-tracker.js';
import { WearTracker, type WearCount } from './wear-tracker.js';

interface MachineSignals {
  state: Signal<MachineStatus>;
  /** Where further signals say so: whether the machine is in maintenance, is down, and is in manual mode. */
  mode: Signal<boolean> | null;
  fault: Signal<boolean> | null;
  manual: Signal<boolean> | null;
  failure: Signal<string> | null;
  wear: Signal<number> | null;
  rate: Signal<number> | null;
}

/** A decision needs no read-back and no kind of failure, and needs a counter only through its level. */
const INDIRECT: Quantity[] = ['rate', 'failure', 'made', 'shipped'];

export class Telemetry {
  readonly levels: Signal<number>[];
  /** Null for a stock with one regime or none. */
  readonly regimes: (Signal<number> | null)[];
  /** By stock: the levels that are worked out from counters. */
  readonly counted = new Map<number, CountedLevel>();
  readonly machines: MachineSignals[];
  readonly wears: WearTracker[];
  readonly stops: StopTracker[];
  #wearChanges = 0;
  /** By machine: for how long it may keep a rate that it is no longer set to, in the plant's milliseconds. */
  #lagsMs: number[] = [];
  readonly signals: Signal[] = [];
  /** The signals that a decision needs. */
  readonly needed: Signal[];
  /** The signals whose readings were rejected in the present event. */
  readonly faulted: Signal[] = [];

  constructor(
    private readonly plant: Plant,
    private readonly sources: Sources,
  ) {
    this.wears = plant.machines.map((machine) => new WearTracker(machine));
    this.stops = plant.machines.map(
      (machine) => new StopTracker(machine, toMilliseconds(1, plant.timeUnit)),
    );
    this.levels = plant.stocks.map((_, stock) => this.#listenToLevel(stock));
    this.regimes = plant.stocks.map(({ name }, stock) => {
      const { regime } = sources.stocks[stock]!;
      return regime && this.#listen(name, 'regime', regime);
    });
    this.machines = sources.machines.map((feeds, index) => this.#listenToMachine(feeds, index));
    this.needed = this.signals.filter(({ quantity }) => !INDIRECT.includes(quantity));
    this.reset();
  }

  /** Counts the changes that a standby must hear of: to a wear count, a stop, or the offset of a counted level. */
  get changes(): number {
    let changes = this.#wearChanges;
    for (const { revision } of this.stops) changes += revision;
    for (const { revisions } of this.counted.values()) changes += revisions;
    return changes;
  }

  /** Call with each new policy, whose plant may have other rates and wear levels. */
  judgeBy({ plant, scales }: FeedbackPolicy): void {
    this.wears.forEach((tracker, index) => (tracker.machine = plant.machines[index]!));
    this.stops.forEach((tracker, index) => tracker.judgeBy(plant.machines[index]!));
    this.#lagsMs = plant.machines.map(({ name }) => {
      const settlesIn = plant.reads.find(({ target }) => target === name)?.settlesIn ?? 0;
      return Math.max(LEAST_LAG_MS, toMilliseconds(settlesIn, plant.timeUnit));
    });
    for (const [stock, counted] of this.counted) counted.judgeBy(plant, scales[stock]!);
  }

  /** Call before each event. */
  pass(nowMs: number): void {
    if (this.faulted.length > 0) this.faulted.length = 0;
    for (const counted of this.counted.values()) counted.pass(nowMs);
    for (const { recentRate } of this.stops) recentRate.pass(nowMs);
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
    for (const counted of this.counted.values()) counted.review();
    return dueMs;
  }

  /** Brings each stop's length and kind up to date. Call before each decision. */
  reviewStops(nowMs: number): void {
    for (let index = 0; index < this.stops.length; index++) {
      const [stop, signals] = [this.stops[index]!, this.machines[index]!];
      if (stop.isNeeded)
        stop.review(
          statusOf(signals) !== null,
          signals.failure?.value ?? null,
          this.wears[index]!.level,
          nowMs,
        );
    }
  }

  /**
   * A stop's time runs while the machine is open, and not left out of what its crew is told to `serve`. Call after
   * each decision. Returns when a guess next changes.
   */
  paceStops(
    speed: number,
    commandTo: (machine: number) => Command | undefined,
    nowMs: number,
  ): number {
    let dueMs = Infinity;
    for (let machine = 0; machine < this.stops.length; machine++) {
      const stop = this.stops[machine]!;
      if (!stop.isNeeded) continue;
      const [command, signals] = [commandTo(machine), this.machines[machine]!];
      // A read-back alone would mislead: it may fall to 0 before the failure is reported.
      const rate = command ? Math.max(command.rate, signals.rate?.value ?? 0) : null;
      stop.recentRate.set(
        produces(statusOf(signals)) ? rate : null,
        nowMs + this.#lagsMs[machine]! / (speed || 1),
      );
      if (!stop.failure) continue;
      stop.setPace(speed, command?.serve?.includes(stop.name) === false);
      dueMs = Math.min(
        dueMs,
        nowMs + (stop.nextGuess(this.wears[machine]!.level)?.inMs ?? Infinity),
      );
    }
    return dueMs;
  }

  /** Takes over a stop from the journal or from another controller. Call before `adoptWear`. */
  adoptStop(name: string, stop: KeptStop, openMs: number): void {
    const index = this.stops.findIndex((own) => own.name === name);
    this.stops[index]?.adopt(stop, openMs, statusOf(this.machines[index]!));
  }

  /** Whether each signal of a machine's state has had a value at some time. */
  hasHeardOf(machine: number): boolean {
    return !lacks(this.machines[machine]!, 'lastValue');
  }

  /** Takes over the tally of a counted level, from the journal or from another controller. */
  adoptTally(stock: string, tally: Tally, now: Instant, isFresh = false): void {
    for (const counted of this.counted.values())
      if (counted.subject === stock) counted.adopt(tally, now, isFresh);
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
      // A machine that was last seen in manual mode may still have somebody's hands in it.
      manual: this.machines.map(({ manual }) => manual?.lastValue === true),
      failures: this.stops.map(({ failure }) => failure),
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
    const [status, stop] = [statusOf(signals), this.stops[index]!];
    tracker.see(status, signals.wear?.value ?? reported, stop.isWearing);
    const hadFailed = stop.failure !== null;
    stop.see(status);
    // A fault code may stay in its register, and must not pass for the next stop's.
    if (hadFailed && !stop.failure) signals.failure?.forget('its stop is over');
    if (tracker.count !== before) this.#wearChanges++;
  }

  #listenToLevel(stock: number): Signal<number> {
    const { level } = this.sources.stocks[stock]!;
    if ('place' in level) return this.#listen(this.plant.stocks[stock]!.name, 'level', level);
    const counted = new CountedLevel(this.plant, stock, level);
    this.counted.set(stock, counted);
    this.signals.push(counted.level, ...counted.signals);
    return counted.level;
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
      fault: feeds.fault && this.#listen(name, 'fault', feeds.fault, track),
      manual: feeds.manual && this.#listen(name, 'manual', feeds.manual, track),
      failure: feeds.failure && this.#listen(name, 'failure', feeds.failure),
      wear: feeds.wear && this.#listen(name, 'wear', feeds.wear, track),
      rate: optionalRate ?? listenToRate(),
    };
  }

  #listen<Value extends Scalar, Taken extends Reading<Value>>(
    subject: string,
    quantity: Quantity,
    feed: Feed<Taken>,
    afterReading?: (isTaken: boolean, reading: Taken) => void,
  ): Signal<Value> {
    const signal = new Signal<Value>(subject, quantity, feed);
    this.signals.push(signal);
    feed.sink = {
      take: (reading) => {
        const outcome = signal.take(reading);
        if (outcome.fault !== null) this.faulted.push(signal);
        afterReading?.(outcome.isTaken, reading);
        return outcome;
      },
      forget: (why) => signal.forget(why),
    };
    return signal;
  }
}

function combinedStatus(
  { state, mode, fault }: MachineSignals,
  which: 'value' | 'lastValue',
): MachineStatus | null {
  if (mode?.[which]) return 'maintenance';
  return fault?.[which] && produces(state[which] ?? INITIAL_STATUS) ? 'down' : state[which];
}

function lacks(
  { state, mode, fault, manual }: MachineSignals,
  which: 'value' | 'lastValue',
): boolean {
  return (
    state[which] === null ||
    mode?.[which] === null ||
    fault?.[which] === null ||
    manual?.[which] === null
  );
}

function statusOf(signals: MachineSignals): MachineStatus | null {
  return lacks(signals, 'value') ? null : combinedStatus(signals, 'value');
}

function lastStopOf(signals: MachineSignals): MachineStatus | null {
  const last = lacks(signals, 'value') ? combinedStatus(signals, 'lastValue') : null;
  return produces(last) ? null : last;
}
