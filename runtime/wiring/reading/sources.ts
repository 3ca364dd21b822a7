// Wires each of a plant's signals to its topic or metric, and says what the values found there mean.
import { topics } from '../../../model/contracts/messages.js';
import type { MachineStatus } from '../../../model/plant/automaton.js';
import type { Machine, Plant, Stock } from '../../../model/plant/plant.js';
import {
  isWired,
  type ExtraSignal,
  type Read,
  type Sender,
  type Source,
  type Tag,
} from '../../../model/plant/wiring.js';
import { canonicalJson } from '../../../model/support/json.js';
import { SECONDS_PER, toWholeMilliseconds } from '../../../model/support/time.js';
import type {
  CounterFeed,
  MachineFeeds,
  Sources,
  StateReading,
  StockFeeds,
} from '../../core/equipment.js';
import { readingOf, type Feed, type Reading, type Scalar } from '../../core/signals/reading.js';
import type { SparkplugHost } from '../../sparkplug/host.js';
import { scalarOf } from './extraction.js';
import {
  asAmount,
  asFailure,
  asFlag,
  asRegime,
  asStatus,
  asStop,
  asWear,
  interpreted,
  type Meaning,
} from './meanings.js';
import { notationOf } from './notation.js';
import { hasOnlyWill, SenderWatch } from './sender.js';
import { TagRouter } from './tag-router.js';
import type { OwnReading, Sink } from './taps.js';

/** The default maximum age of a level or a rate. States and regimes have none, as they are reported only on change. */
const AMOUNT_MAX_AGE_MS = 10 * 60_000;
const STOCKTAKE_MAX_AGE_MS = 60_000;

interface Wanted {
  source: Source | undefined;
  /** Hedgeline's own topic and key, for a source that names no other. */
  own?: [topic: string, key: string];
  maxAgeMs?: number;
}

/** Makes the function that hands a feed's readings to its sink. */
type Taker<Taken> = (feed: Feed<Taken>) => Sink<OwnReading>['take'];

function takerOf<Value extends Scalar>(meaning: Meaning<Value>): Taker<Reading<Value>> {
  return (feed) => (reading) => feed.sink!.take(interpreted(reading, meaning)).fault;
}

/** On Hedgeline's own topic, the payload of a state may also hold the wear, the rate and the kind of failure. */
function stateTakerOf(
  machine: Machine,
  meaning: Meaning<MachineStatus>,
  ownRate: Feed<Reading<number>> | null,
  ownFailure: Feed<Reading<string>> | null,
): Taker<StateReading> {
  const kindOf = asFailure(machine);
  const takeRate = ownRate && takerOf(asAmount(1))(ownRate);
  return (feed) => (reading) => {
    const { wear: givenWear = null, rate, failure } = reading.fields ?? {};
    const wear = machine.wear && givenWear !== null ? asWear(givenWear) : null;
    const state: StateReading =
      typeof wear === 'number' || wear === null
        ? Object.assign(interpreted(reading, meaning), { wear })
        : { ...readingOf<MachineStatus>(wear, reading), wear: null };
    const { isTaken, fault } = feed.sink!.take(state);
    if (state.quality !== 'good') takeRate?.(state);
    // The state's stamp has been judged already, and holds for all of its message.
    if (isTaken) ownFailure?.sink!.take(readingOf(kindOf(failure), { ...reading, ts: null }));
    if (!isTaken || !takeRate || rate === undefined) return fault;
    return takeRate(readingOf(scalarOf(rate), reading));
  };
}

function placeOf({ topic, path, sparkplug, metric }: Tag): string {
  const within = path ?? metric;
  return `${topic ?? sparkplug!}${within === null ? '' : ` at ${within}`}`;
}

/** Every feed must have its sink before the first message or reset. */
export class WiredSources extends TagRouter implements Sources {
  readonly stocks: StockFeeds[];
  readonly machines: MachineFeeds[];
  readonly #senders = new Map<string, SenderWatch>();

  constructor(
    private readonly plant: Plant,
    sparkplug: SparkplugHost,
  ) {
    super(
      sparkplug,
      plant.writes.flatMap((write) =>
        [write, ...write.outputs].flatMap(({ topic }) => topic ?? []),
      ),
    );
    const levels = plant.stocks.map((stock) => this.#levelOf(stock));
    this.stocks = plant.stocks.map((stock, index) => ({
      level: levels[index]!,
      regime: this.#regimeOf(stock),
    }));
    this.machines = plant.machines.map((machine) => this.#feedsOf(machine));
  }

  override reset(): void {
    super.reset();
    for (const sender of this.#senders.values()) sender.reset();
  }

  override expire(nowMs: number): number {
    let dueMs = super.expire(nowMs);
    for (const sender of this.#senders.values()) dueMs = Math.min(dueMs, sender.expire(nowMs));
    return dueMs;
  }

  #readOf({ name }: Machine | Stock): Read | undefined {
    return this.plant.reads.find(({ target }) => target === name);
  }

  #extraOf(target: Machine | Stock, name: ExtraSignal['name']): ExtraSignal | undefined {
    return this.#readOf(target)?.signals.find((signal) => signal.name === name);
  }

  #levelOf(stock: Stock): StockFeeds['level'] {
    const source = this.#readOf(stock);
    const own: Wanted['own'] = [topics.level(this.plant, stock), 'level'];
    const [made, shipped] = [this.#extraOf(stock, 'made'), this.#extraOf(stock, 'shipped')];
    if (!made || !shipped)
      return this.#wire(
        { source, own, maxAgeMs: AMOUNT_MAX_AGE_MS },
        takerOf(asAmount(source?.scale ?? 1)),
      );
    const offset = source!.offset ?? 0;
    return {
      made: this.#counterOf(made),
      shipped: this.#counterOf(shipped),
      stocktake: this.#wire(
        { source: undefined, own, maxAgeMs: STOCKTAKE_MAX_AGE_MS },
        takerOf(asAmount(1)),
      ),
      offset,
      basis: canonicalJson([offset, ...[made, shipped].map((own) => [placeOf(own), own.scale])]),
    };
  }

  #counterOf(source: ExtraSignal): CounterFeed {
    const { scale, rollsOverAt, resets } = source;
    const feed = this.#wire({ source, maxAgeMs: AMOUNT_MAX_AGE_MS }, takerOf(asAmount(scale)));
    return Object.assign(feed, {
      period: rollsOverAt ? rollsOverAt * scale : null,
      resets: resets === true,
    });
  }

  #regimeOf(stock: Stock): StockFeeds['regime'] {
    if (stock.regimes.length < 2) return null;
    const source = this.#extraOf(stock, 'regime');
    return this.#wire(
      { source, own: [topics.regime(this.plant, stock), 'regime'] },
      takerOf(asRegime(stock, source?.codes ?? [])),
    );
  }

  #feedsOf(machine: Machine): MachineFeeds {
    const read = this.#readOf(machine);
    const extra = <Value extends Scalar>(
      name: ExtraSignal['name'],
      meaningOf: (source: ExtraSignal) => Meaning<Value>,
    ): Feed<Reading<Value>> | null => {
      const source = this.#extraOf(machine, name);
      return source ? this.#wire({ source }, takerOf(meaningOf(source))) : null;
    };
    const rate = this.#extraOf(machine, 'rate');
    const topic = topics.state(this.plant, machine);
    const isOwn = !read || !isWired(read);
    const ownRate =
      isOwn && !rate ? { place: topic, maxAgeMs: AMOUNT_MAX_AGE_MS, sink: null } : null;
    const hasOwnKind =
      isOwn && machine.failureName !== undefined && !this.#extraOf(machine, 'failure');
    const ownFailure = hasOwnKind ? { place: topic, maxAgeMs: Infinity, sink: null } : null;
    return {
      state: this.#wire(
        { source: read, own: [topic, 'state'] },
        stateTakerOf(machine, asStatus(machine, read), ownRate, ownFailure),
      ),
      mode: extra('mode', (source) => asStop(machine, 'maintenance', source)),
      fault: extra('fault', (source) => asStop(machine, 'down', source)),
      failure: ownFailure ?? this.#failureOf(machine),
      manual: extra('manual', asFlag),
      wear: extra('wear', () => asWear),
      rate: rate ? this.#rateOf(rate) : ownRate,
      isRateOptional: ownRate !== null,
    };
  }

  #failureOf(machine: Machine): MachineFeeds['failure'] {
    const source = this.#extraOf(machine, 'failure');
    if (!source) return null;
    const meaning = asFailure(machine, source.kinds);
    // Many senders give null, or nothing, while there is no failure. That is no fault of their message.
    return this.#wire<Reading<string>>({ source }, (feed) => (reading) => {
      const { fault } = feed.sink!.take(interpreted(reading, meaning));
      return reading.quality === 'good' ? fault : null;
    });
  }

  #rateOf(source: ExtraSignal): MachineFeeds['rate'] {
    const scale = (source.scale * SECONDS_PER[this.plant.timeUnit]) / SECONDS_PER[source.per];
    return this.#wire({ source, maxAgeMs: AMOUNT_MAX_AGE_MS }, takerOf(asAmount(scale)));
  }

  #wire<Taken>({ source, own, maxAgeMs = Infinity }: Wanted, taker: Taker<Taken>): Feed<Taken> {
    const wired = source && isWired(source) ? source : null;
    const sender = source?.sender;
    // A sender that says when it comes and when it goes, as Sparkplug nodes do, need report only changes.
    const isVouchedFor =
      Boolean(wired?.sparkplug) || (sender !== undefined && !hasOnlyWill(sender));
    const givenMs = source?.maxAge ? toWholeMilliseconds(source.maxAge, this.plant.timeUnit) : null;
    const feed: Feed<Taken> = {
      place: wired ? placeOf(wired) : own![0],
      maxAgeMs: givenMs ?? (isVouchedFor ? Infinity : maxAgeMs),
      sink: null,
    };
    const plain = { take: taker(feed), forget: (why: string) => feed.sink!.forget(why) };
    const sink = sender ? this.#watchOf(sender).guard(plain, maxAgeMs === Infinity) : plain;
    if (wired) this.#connectTag(wired, sink, feed.maxAgeMs);
    else this.connectOwn(...own!, sink);
    return feed;
  }

  #watchOf(sender: Sender): SenderWatch {
    let watch = this.#senders.get(sender.name);
    if (!watch) {
      watch = new SenderWatch(sender, placeOf(sender), this.plant.timeUnit);
      this.#senders.set(sender.name, watch);
      // A heartbeat may be one tag of a batch. A will may well lack what a status holds.
      const missing = sender.missing ?? (sender.heartbeat === null ? 'unknown' : undefined);
      this.#connectTag({ ...sender, missing }, watch, Infinity);
    }
    return watch;
  }

  #connectTag(tag: Tag, { take, forget }: Sink, memoryMs: number): void {
    const notation = notationOf(tag);
    this.connect(
      tag,
      { take: (reading) => take(interpreted(reading, notation)), forget },
      memoryMs,
    );
  }
}
