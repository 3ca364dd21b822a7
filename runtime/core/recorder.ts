// Puts what one plant's controller sees and does into journal entries and lines for the log.
import { rateUnit } from '../../model/contracts/messages.js';
import type { Alarm, Override } from '../../model/contracts/operations.js';
import type { Instant, LogLevel } from '../../model/contracts/ports.js';
import { failureNamesOf } from '../../model/plant/failures.js';
import type { Plant } from '../../model/plant/plant.js';
import type { Strategy } from '../../model/policy/strategy.js';
import type { Checkpoint, Entry, JournalSink, PersistedKind } from '../journal/entries.js';
import { InputsWriter } from '../journal/inputs-json.js';
import type { EventKind } from '../journal/kinds.js';
import type { Decider } from './decider.js';
import type { Inputs } from './inputs.js';
import { isOver, type AlarmEvent } from './operators/alarms.js';
import type { OverrideEvent } from './operators/overrides.js';
import type { Plausibility } from './plausibility.js';
import type { Telemetry } from './signals/telemetry.js';
import type { WearCount } from './signals/wear-tracker.js';

export interface Notice {
  level: LogLevel;
  message: string;
}

/** What the recorder reads of its controller. */
interface Recorded {
  decider: Decider;
  checksum: string;
  clock: { name: string | undefined };
  election: object | null;
  handover: { memory: object } | null;
  telemetry: Telemetry;
  meter: { plausibility: Plausibility[] };
}

/** How often to write a summary (a point for long charts) and a checkpoint (a place for a replay to start). */
export const SUMMARY_PERIOD_MS = 5 * 60_000;
const TALLY_PERIOD_MS = 2000;

const NO_NOTICES: Notice[] = [];

export class Recorder {
  #notices = NO_NOTICES;
  /** Why the next inputs need a checkpoint before them, if they do. */
  #checkpointCause: Checkpoint['cause'] | null = 'start';
  /** The latest inputs as JSON; null if the journal had no room for them. */
  #inputsText: string | null = null;
  #summaryDueMs = Infinity;
  /** By stock, since the last summary. */
  readonly #lows: number[];
  readonly #highs: number[];
  readonly #keptWear: WearCount[] = [];
  readonly #keptStops: number[] = [];
  readonly #keptEvidence: number[] = [];
  #keptTallies = { changes: 0, dueMs: -Infinity };
  #keptHandover: object | undefined;
  readonly #writer: InputsWriter;
  readonly #machineNames: string[];

  constructor(
    private readonly plant: Plant,
    private readonly describe: (entry: Pick<Entry, 'kind' | 'data'>) => string,
    private readonly journal: JournalSink | undefined,
  ) {
    this.#writer = new InputsWriter(plant);
    this.#machineNames = plant.machines.map(({ name }) => JSON.stringify(name));
    this.#lows = plant.stocks.map(() => Infinity);
    this.#highs = plant.stocks.map(() => -Infinity);
  }

  say(level: LogLevel, message: string): void {
    this.#notices = [...this.#notices, { level, message }];
  }

  takeNotices(): Notice[] {
    const notices = this.#notices;
    this.#notices = NO_NOTICES;
    return notices;
  }

  /** Replaces one row of the persisted state; null removes the row. */
  keep(kind: PersistedKind, name: string, data: object | null): void {
    this.journal?.keep(this.plant.name, kind, name, data);
  }

  /** Call before the first event. */
  begin(controller: Recorded, now: Instant): void {
    this.#keptHandover = controller.handover?.memory;
    this.#summaryDueMs = now.monotonicMs + SUMMARY_PERIOD_MS;
    this.#keptWear.push(...controller.telemetry.wears.map(({ count }) => count));
    this.#run(controller, { event: 'started' }, now, controller.decider.strategy);
  }

  /** Call after each event, to store what has changed. Returns when the next summary is due. */
  end(controller: Recorded, now: Instant, isStopping: boolean): number {
    controller.telemetry.wears.forEach(({ count, machine }, index) => {
      if (count === this.#keptWear[index]) return;
      this.#keptWear[index] = count;
      this.keep('wear', machine.name, count);
    });
    controller.telemetry.stops.forEach((stop, index) => {
      // The next run must know when the stop was last seen.
      if (stop.revision === (this.#keptStops[index] ?? 0) && !(isStopping && stop.failure)) return;
      this.#keptStops[index] = stop.revision;
      this.keep('stop', stop.name, stop.kept(now));
    });
    controller.meter.plausibility.forEach((own, index) => {
      if (own.revision === (this.#keptEvidence[index] ?? 0) && !isStopping) return;
      this.#keptEvidence[index] = own.revision;
      this.keep('evidence', own.machine.name, own.evidence);
    });
    this.#keepTallies(controller, now, isStopping);
    const handover = controller.handover?.memory;
    if (handover && handover !== this.#keptHandover) this.keep('handover', '', handover);
    this.#keptHandover = handover;
    if (isStopping || now.monotonicMs >= this.#summaryDueMs) this.#summarise(controller, now);
    if (isStopping) this.#run(controller, { event: 'stopped' }, now);
    return this.#summaryDueMs;
  }

  /** Notes that the decider was replaced, so that the next inputs get a checkpoint. */
  handedOver(): void {
    if (this.#checkpointCause !== 'start' && this.#checkpointCause !== 'gap')
      this.#checkpointCause = 'swap';
  }

  swapped(controller: Recorded, who: string, now: Instant): void {
    this.#run(controller, { event: 'swapped', who }, now, controller.decider.strategy);
  }

  /** Records new inputs. Call before the decider takes them. */
  inputs(controller: Recorded, inputs: Inputs, clockMs: number, now: Instant): void {
    const { journal, plant } = this;
    if (!journal) return;
    this.#noteChanges(controller.decider.inputs, inputs, now);
    if (!journal.hasRoom) {
      [this.#checkpointCause, this.#inputsText] = ['gap', null];
      return;
    }
    if (this.#checkpointCause) this.#checkpoint(controller, this.#checkpointCause, clockMs, now);
    this.#inputsText = this.#writer.textOf(inputs, clockMs);
    journal.step(now.wallMs, plant.name, 'telemetry', this.#inputsText);
  }

  /** `setpoint` is JSON. The entry is built by joining strings, for speed: every decision passes through here. */
  decision(
    { checksum }: Recorded,
    machine: number,
    setpoint: string,
    isSent: boolean,
    now: Instant,
  ): void {
    if (this.#inputsText === null) return;
    const data = `{"machine":${this.#machineNames[machine]!},"setpoint":${setpoint},"live":${String(isSent)},"policy":"${checksum}","inputs":${this.#inputsText}}`;
    this.journal?.step(now.wallMs, this.plant.name, 'decision', data);
  }

  override(happened: OverrideEvent, override: Override, now: Instant): void {
    this.#report('info', 'override', { ...happened, ...override, unit: rateUnit(this.plant) }, now);
  }

  alarm(event: AlarmEvent, alarm: Alarm, now: Instant): void {
    const { id, message, acknowledged } = alarm;
    const who = event === 'acknowledged' ? acknowledged!.who : undefined;
    this.#report(event === 'raised' ? 'warn' : 'info', 'alarm', { event, id, message, who }, now);
    this.keep('alarm', id, isOver(alarm) ? null : alarm);
  }

  #keepTallies({ telemetry }: Recorded, now: Instant, isStopping: boolean): void {
    const { counted, changes } = telemetry;
    const kept = this.#keptTallies;
    const isDue = isStopping || changes !== kept.changes || now.monotonicMs >= kept.dueMs;
    if (counted.size === 0 || !isDue) return;
    this.#keptTallies = { changes, dueMs: now.monotonicMs + TALLY_PERIOD_MS };
    for (const own of counted.values()) {
      const tally = own.tally(now);
      if (tally) this.keep('tally', own.subject, tally);
    }
  }

  #event(kind: EventKind, data: object, now: Instant): void {
    this.journal?.event(now.wallMs, this.plant.name, kind, data);
  }

  /** Records an event, and writes it to the log as well. */
  #report(level: LogLevel, kind: EventKind, data: Record<string, unknown>, now: Instant): void {
    this.#event(kind, data, now);
    this.say(level, this.describe({ kind, data }));
  }

  #run(
    { checksum, election, clock }: Recorded,
    what: { event: string; who?: string },
    now: Instant,
    strategy?: Strategy,
  ): void {
    if (strategy) this.journal?.keepPolicy(checksum, strategy);
    const data = {
      ...what,
      policy: checksum,
      live: election !== null,
      ...(clock.name && { clock: clock.name }),
    };
    if (what.who === undefined) this.#event('run', data, now);
    else this.#report('info', 'run', data, now);
  }

  #noteChanges(
    before: Inputs,
    { statuses, wear, levels, manual, failures }: Inputs,
    now: Instant,
  ): void {
    for (let index = 0; index < statuses.length; index++) {
      const machine = this.plant.machines[index]!.name;
      if (manual[index] !== before.manual[index])
        this.say(
          'info',
          manual[index]
            ? `${machine} is in manual mode, and is not commanded`
            : `${machine} has left manual mode`,
        );
      const failure = failures[index];
      if (statuses[index] === before.statuses[index] && failure === before.failures[index])
        continue;
      const kind = failure && {
        failure: failureNamesOf(this.plant.machines[index]!)[failure.kind],
        inferred: failure.isInferred,
      };
      this.#event('state', { machine, state: statuses[index], wear: wear[index], ...kind }, now);
    }
    for (let stock = 0; stock < levels.length; stock++) {
      this.#lows[stock] = Math.min(this.#lows[stock]!, levels[stock] ?? Infinity);
      this.#highs[stock] = Math.max(this.#highs[stock]!, levels[stock] ?? -Infinity);
    }
  }

  #checkpoint(
    { decider, checksum, clock }: Recorded,
    cause: Checkpoint['cause'],
    clockMs: number,
    now: Instant,
  ): void {
    const checkpoint: Checkpoint = {
      cause,
      policy: checksum,
      speed: decider.plantSpeed,
      clock: clock.name,
      inputs: this.#writer.recordOf(decider.inputs, clockMs),
      memory: decider.memory(),
      commands: Object.fromEntries(
        this.plant.machines.map(({ name }, index) => [
          name,
          decider.orders[index]?.command ?? null,
        ]),
      ),
    };
    this.journal?.step(now.wallMs, this.plant.name, 'checkpoint', JSON.stringify(checkpoint));
    this.#checkpointCause = null;
  }

  #summarise({ decider, checksum }: Recorded, now: Instant): void {
    const ranges = this.plant.stocks.flatMap(({ name }, stock): [string, number[]][] =>
      this.#lows[stock]! <= this.#highs[stock]!
        ? [[name, [this.#lows[stock]!, this.#highs[stock]!]]]
        : [],
    );
    const inputs = this.#writer.recordOf(decider.inputs, Math.floor(now.monotonicMs));
    this.#event('summary', { policy: checksum, inputs, ranges: Object.fromEntries(ranges) }, now);
    this.#lows.fill(Infinity);
    this.#highs.fill(-Infinity);
    this.#summaryDueMs = now.monotonicMs + SUMMARY_PERIOD_MS;
    this.#checkpointCause ??= 'period';
  }
}
