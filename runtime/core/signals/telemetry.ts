// Every signal of one plant, and what they say together.
import { topics } from '../../../model/contracts/messages.js';
import type { MachineStatus } from '../../../model/plant/modes.js';
import type { Machine, Plant, Stock } from '../../../model/plant/plant.js';
import { SECONDS_PER, toWholeMilliseconds } from '../../../model/support/time.js';
import { isWired, type ExtraSignal, type Read, type Source } from '../../../model/plant/wiring.js';
import { SparkplugHost } from '../../sparkplug/host.js';
import {
  asAmount,
  asMode,
  asRegime,
  asStatus,
  asWear,
  type Meaning,
} from '../../wiring/meanings.js';
import { TagRouter, type SampleSink } from '../../wiring/tag-router.js';
import type { Observation } from '../inputs.js';
import { Signal } from './signal.js';
import { WearTracker, type WearCount } from './wear-tracker.js';

/** Of a level or a rate. States and regimes are reported when they change, so silence says nothing against them. */
const AMOUNT_MAX_AGE_MS = 10 * 60_000;

interface MachineSignals {
  state: Signal<MachineStatus>;
  /** Whether it is in maintenance, where a second signal says so. */
  mode: Signal<boolean> | null;
  wear: Signal<number> | null;
  rate: Signal<number> | null;
  /** No block asks for the rate, but a state's payload may have it. */
  isRateOptional: boolean;
}

interface Wanted<Value> {
  label: string;
  meaning: Meaning<Value>;
  source: Source | undefined;
  /** Hedgeline's own topic and key, for a source that names no other. */
  own?: [topic: string, key: string];
  maxAgeMs?: number;
}

export class Telemetry {
  readonly router: TagRouter;
  readonly levels: Signal<number>[];
  /** Null for a stock with one regime or none. */
  readonly regimes: (Signal<number> | null)[];
  readonly machines: MachineSignals[];
  readonly wears: WearTracker[];
  /** Counts the changes of any machine's wear count. */
  wearChanges = 0;
  readonly signals: Signal<unknown>[] = [];
  /** All but read-backs. */
  readonly #needed: Signal<unknown>[];

  constructor(
    private readonly plant: Plant,
    reorderMs?: number,
  ) {
    this.router = new TagRouter(new SparkplugHost(reorderMs));
    this.wears = plant.machines.map((machine) => new WearTracker(machine));
    this.levels = plant.stocks.map((stock) => this.#listenToLevel(stock));
    this.regimes = plant.stocks.map((stock) => this.#listenToRegime(stock));
    this.machines = plant.machines.map((machine, index) => this.#listenToMachine(machine, index));
    this.#needed = this.signals.filter(
      (signal) => !this.machines.some(({ rate }) => rate === signal),
    );
    this.reset();
  }

  /** For when anything may have changed while nobody was listening. */
  reset(): void {
    for (const signal of this.signals) signal.reset();
    this.router.sparkplug.reset();
  }

  /** Returns when to call again. */
  expire(nowMs: number): number {
    let dueMs = this.router.sparkplug.expire(nowMs);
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

  /** Takes over another controller's count, which may be just behind what this one has seen. */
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

  #readOf({ name }: Machine | Stock): Read | undefined {
    return this.plant.reads.find(({ target }) => target === name);
  }

  #extraOf(target: Machine | Stock, name: ExtraSignal['name']): ExtraSignal | undefined {
    return this.#readOf(target)?.signals.find((signal) => signal.name === name);
  }

  #listenToLevel(stock: Stock): Signal<number> {
    const source = this.#readOf(stock);
    return this.#listen({
      label: `the level of ${stock.name}`,
      meaning: asAmount(source?.scale ?? 1),
      source,
      own: [topics.level(this.plant, stock), 'level'],
      maxAgeMs: AMOUNT_MAX_AGE_MS,
    });
  }

  #listenToRegime(stock: Stock): Signal<number> | null {
    if (stock.regimes.length < 2) return null;
    const source = this.#extraOf(stock, 'regime');
    return this.#listen({
      label: `the regime of ${stock.name}`,
      meaning: asRegime(stock, source?.codes ?? []),
      source,
      own: [topics.regime(this.plant, stock), 'regime'],
    });
  }

  #listenToMachine(machine: Machine, index: number): MachineSignals {
    const read = this.#readOf(machine);
    const [mode, wear, rate] = (['mode', 'wear', 'rate'] as const).map((name) =>
      this.#extraOf(machine, name),
    );
    const track = (reported: number | null = null): void => this.#trackWear(index, reported);
    const label = (what: string): string => `the ${what} of ${machine.name}`;
    const topic = topics.state(this.plant, machine);
    const isOwn = !read || !isWired(read);

    // On Hedgeline's own topic, wear and rate may ride along with the state.
    const ownRate =
      isOwn && !rate ? this.#add(label('rate'), topic, AMOUNT_MAX_AGE_MS, asAmount(1)) : null;
    const takeState =
      (state: Signal<MachineStatus>): SampleSink['take'] =>
      (sample, now, retained) => {
        const { wear: givenWear = null, rate: givenRate } = sample.fields ?? {};
        const reported = machine.wear && givenWear !== null ? asWear(givenWear) : null;
        const badQuality = reported && 'unknown' in reported ? reported.unknown : sample.badQuality;
        const { isTaken, fault } = state.take({ ...sample, badQuality }, now, retained);
        if (!isTaken) return fault;
        track(reported && 'value' in reported ? reported.value : null);
        if (!ownRate || givenRate === undefined) return null;
        return ownRate.take({ value: givenRate, ts: sample.ts }, now, retained).fault;
      };
    const thenTrack =
      (signal: Signal<unknown>): SampleSink['take'] =>
      (...taken) => {
        const { fault } = signal.take(...taken);
        track();
        return fault;
      };
    const rateScale = rate
      ? (rate.scale * SECONDS_PER[this.plant.timeUnit]) / SECONDS_PER[rate.per]
      : 1;
    return {
      isRateOptional: ownRate !== null,
      state: this.#listen(
        {
          label: label('state'),
          meaning: asStatus(machine, read),
          source: read,
          own: [topic, 'state'],
        },
        takeState,
      ),
      mode: mode
        ? this.#listen(
            { label: label('mode'), meaning: asMode(machine, mode.codes), source: mode },
            thenTrack,
          )
        : null,
      wear: wear
        ? this.#listen({ label: label('wear'), meaning: asWear, source: wear }, thenTrack)
        : null,
      rate: rate
        ? this.#listen({
            label: label('rate'),
            meaning: asAmount(rateScale),
            source: rate,
            maxAgeMs: AMOUNT_MAX_AGE_MS,
          })
        : ownRate,
    };
  }

  #listen<Value>(
    { label, meaning, source, own, maxAgeMs = Infinity }: Wanted<Value>,
    takerFor: (signal: Signal<Value>) => SampleSink['take'] = (signal) => (sample, now, retained) =>
      signal.take(sample, now, retained).fault,
  ): Signal<Value> {
    const wired = source && isWired(source) ? source : null;
    // Sparkplug nodes report by exception, and say so when they go.
    const usualMs = wired?.sparkplug ? Infinity : maxAgeMs;
    const signal = this.#add(
      label,
      wired ? placeOf(wired) : own![0],
      source?.maxAge ? toWholeMilliseconds(source.maxAge, this.plant.timeUnit) : usualMs,
      meaning,
    );
    const sink = { take: takerFor(signal), forget: (why: string) => signal.forget(why) };
    if (wired) this.router.connect(wired, sink);
    else this.router.connectOwn(...own!, sink);
    return signal;
  }

  #add<Value>(
    label: string,
    place: string,
    maxAgeMs: number,
    meaning: Meaning<Value>,
  ): Signal<Value> {
    const signal = new Signal(label, place, maxAgeMs, meaning);
    this.signals.push(signal);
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
  return last === 'up' ? null : last;
}

function placeOf({ topic, path, sparkplug, metric }: Source): string {
  const within = path ?? metric;
  return `${topic ?? sparkplug!}${within === null ? '' : ` at ${within}`}`;
}
