// The manual overrides of one plant's machines. Each ends by itself, whatever the wall clock does meanwhile.
import {
  checkedWords,
  MAX_OVERRIDE_MS,
  Refusal,
  type Override,
  type OverrideRequest,
} from '../../../model/contracts/operations.js';
import type { Instant } from '../../../model/contracts/ports.js';
import { topRate } from '../../../model/plant/physics.js';
import type { Machine, Plant } from '../../../model/plant/plant.js';
import { plantAt, type Moment } from '../../../model/plant/week.js';
import { describeSpan, formatRate, quote } from '../../../model/support/format.js';
import { suggest } from '../../../model/support/spelling.js';
import { SECONDS_PER, type TimeUnit } from '../../../model/support/time.js';
import { mark } from '../marks.js';
import { CLOCK_SLACK_MS } from '../signals/stamp-order.js';
import { mayReplace, successorOf, supersedes, type OverrideRecord } from './override-record.js';
import {
  prolongIfClockWentBack,
  recordAt,
  timedByClock,
  timedFrom,
  timedOnPassing,
  resolveClockWarning,
  type Timed,
} from './override-timing.js';

export type OverrideEvent = { event: 'set' | 'expired' } | { event: 'ended'; by: string };

function indexOfMachine({ name, machines }: Plant, wanted: string): number {
  const names = machines.map((machine) => machine.name);
  const index = names.indexOf(wanted.normalize());
  if (index >= 0) return index;
  throw new Refusal(
    'unknown',
    `${name} has no machine ${quote(wanted)}; ${suggest(wanted, names)}`,
  );
}

export interface OverrideListener {
  onEvent: (event: OverrideEvent, override: Override, now: Instant) => void;
  onRecord: (record: OverrideRecord) => void;
}

interface Origin {
  isFresh: boolean;
  way: 'from leader' | 'to leader' | 'between others';
}

/** How often the remaining time of each override is stored. */
const REFRESH_MS = 60_000;

function overrideOf({ machine, rate, who, why, since, until, overtime }: OverrideRecord): Override {
  return { machine, rate, who, why, since, until, ...(overtime && { overtime }) };
}

function checkRate(machine: Machine, rate: number, timeUnit: TimeUnit): void {
  const [least, top] = [machine.minRate ?? 0, topRate(machine)];
  if (rate === 0 || (Number.isFinite(rate) && rate >= least && rate <= top)) return;
  const [from, to] = [formatRate(least, timeUnit, 15), formatRate(top, timeUnit, 15)];
  const range =
    least === top
      ? `0 or ${to}, as it is either on or off`
      : `0, or from its min_rate of ${from} to ${to}`;
  throw new Refusal(
    'request',
    `the rate of ${machine.name} must be ${least > 0 ? range : `from 0 to ${to}`}`,
  );
}

export class Overrides {
  /** The override in force on each machine. A change replaces the list, so that it can be detected by identity. */
  inForce: (Override | null)[];
  /** Counts changes to the records, so that the handover knows when to publish. */
  changes = 0;
  /** Counts the overrides that were set on this controller and then replaced by another controller's. */
  displaced = 0;
  readonly #timed: (Timed | undefined)[] = [];
  readonly #givenHere: (Override | undefined)[] = [];
  #refreshAtMs = Infinity;

  /** `plant` stays valid after a policy swap, which keeps the plant's names and time unit. */
  constructor(
    private readonly plant: Plant,
    private readonly isLive: boolean,
    private readonly listener: OverrideListener,
  ) {
    this.inForce = plant.machines.map(() => null);
  }

  /**
   * A machine's override for display, with `until` corrected if the override really ends at another time by our
   * clock.
   */
  shown(machine: number, { wallMs, monotonicMs }: Instant): Override | null {
    const override = this.inForce[machine];
    if (!override) return null;
    const until = Math.round(wallMs - monotonicMs + this.#timed[machine]!.endsAtMs);
    return Math.abs(until - override.until) > CLOCK_SLACK_MS ? { ...override, until } : override;
  }

  /** Restores overrides from the journal. No events are recorded, as the journal has them already. */
  takeUp(records: OverrideRecord[], now: Instant): void {
    for (const [index, record] of this.#ofOwnMachines(records)) {
      if (!supersedes(record, this.#timed[index]?.record)) continue;
      this.#timed[index] = timedByClock(record, now);
      this.inForce = this.inForce.with(index, record.left > 0 ? overrideOf(record) : null);
      this.#refreshAtMs = now.monotonicMs;
    }
  }

  /** Merges in another controller's records. `isFresh` says that they were sent just now, and so have not aged. */
  merge(records: OverrideRecord[], { isFresh, way }: Origin, now: Instant): void {
    const isFromLeader = way === 'from leader';
    for (const [index, record] of this.#ofOwnMachines(records)) {
      const own = this.#timed[index] && recordAt(this.#timed[index], now);
      const isRetimed = isFromLeader && (isFresh || record.left === 0);
      if (!supersedes(record, own) && (!isRetimed || supersedes(own!, record))) continue;
      if (way === 'to leader' && own && !mayReplace(record, own)) {
        mark('override defended');
        const timed = this.#timed[index]!;
        timed.record = { ...timed.record, ...successorOf(own, record.version + 1) };
        this.#put(index, timed, now);
        continue;
      }
      if (way === 'to leader') mark('override passed on');
      if (this.inForce[index] === this.#givenHere[index] && record.version !== own?.version)
        this.displaced++;
      const timing = !isFresh ? timedByClock : isFromLeader ? timedFrom : timedOnPassing;
      this.#put(index, timing(record, now), now);
    }
  }

  /**
   * The overrides to act on. A forced rate from before a restart or a takeover is left out until its machine has
   * reported a state, as the machine may have been in maintenance all along.
   */
  usable(telemetry: { hasHeardOf: (machine: number) => boolean }): (Override | null)[] {
    const mustWait = (override: Override | null, index: number): boolean =>
      Boolean(override?.rate) &&
      override !== this.#givenHere[index] &&
      !telemetry.hasHeardOf(index);
    const { inForce } = this;
    return inForce.some(mustWait)
      ? inForce.map((own, index) => (mustWait(own, index) ? null : own))
      : inForce;
  }

  /**
   * Resolves every clock warning, once no other controller can supply the true time left. Returns the warnings as
   * one text, or null if there were none.
   */
  resolveClockWarnings(now: Instant): string | null {
    let warnings: string | null = null;
    for (let index = 0; index < this.#timed.length; index++) {
      const timed = this.#timed[index];
      if (timed?.clockWarning === undefined) continue;
      mark('clock not believed');
      warnings = warnings === null ? timed.clockWarning : `${warnings}; ${timed.clockWarning}`;
      this.#put(index, resolveClockWarning(timed, now), now);
    }
    return warnings;
  }

  records(now: Instant): OverrideRecord[] {
    return this.#timed.flatMap((timed) => (timed ? recordAt(timed, now) : []));
  }

  /** `moment` says whether the machine is closed, which makes a rate above 0 overtime. */
  set(
    plant: Plant,
    { machine: name, rate, who, why, minutes }: OverrideRequest,
    now: Instant,
    moment?: Moment | null,
  ): void {
    const index = indexOfMachine(plant, name);
    const machine = plant.machines[index]!;
    if (rate !== null) checkRate(machine, rate, plant.timeUnit);
    const isOvertime = rate && moment && plantAt(plant, moment).machines[index]!.isClosed;
    const spanMs = Math.ceil(minutes * 60_000);
    if (!(spanMs > 0 && spanMs <= MAX_OVERRIDE_MS)) {
      const most = describeSpan(MAX_OVERRIDE_MS);
      throw new Refusal(
        'request',
        `an override must end: give its minutes, above 0 and up to ${most}`,
      );
    }
    const record = {
      machine: machine.name,
      rate,
      who: checkedWords('who', who),
      why: checkedWords('why', why),
      since: now.wallMs,
      until: now.wallMs + spanMs,
      ...(isOvertime ? { overtime: true as const } : {}),
      ...successorOf(this.#timed[index]?.record, now.wallMs),
      ended_by: null,
      is_trial: !this.isLive,
      left: spanMs,
      at: now.wallMs,
      time_unit: plant.timeUnit,
    };
    this.#put(index, timedFrom(record, now), now);
    this.#givenHere[index] = this.inForce[index]!;
  }

  end(plant: Plant, name: string, who: string, now: Instant): void {
    const index = indexOfMachine(plant, name);
    const by = checkedWords('who', who);
    if (!this.inForce[index]) throw new Refusal('unknown', `${name} has no override`);
    this.#put(index, timedFrom({ ...this.#timed[index]!.record, ended_by: by, left: 0 }, now), now);
  }

  /** Ends the overrides that have run out, and stores the time left of the others. Returns when to call again. */
  expire(now: Instant): number {
    if (this.#refreshAtMs === Infinity) return Infinity;
    const isRefreshDue = now.monotonicMs >= this.#refreshAtMs;
    let dueMs = Infinity;
    for (let index = 0; index < this.inForce.length; index++) {
      const timed = this.#timed[index];
      if (!timed || !this.inForce[index] || timed.clockWarning !== undefined) continue;
      prolongIfClockWentBack(timed, now);
      if (isRefreshDue || now.monotonicMs >= timed.endsAtMs) this.#put(index, timed, now);
      if (now.monotonicMs < timed.endsAtMs) dueMs = Math.min(dueMs, timed.endsAtMs);
    }
    if (dueMs === Infinity) this.#refreshAtMs = Infinity;
    else if (isRefreshDue) this.#refreshAtMs = now.monotonicMs + REFRESH_MS;
    return Math.min(dueMs, this.#refreshAtMs);
  }

  /** The records of this plant's machines, each with its machine's index and its rate in this plant's time unit. */
  #ofOwnMachines(records: OverrideRecord[]): [number, OverrideRecord][] {
    const { machines, timeUnit } = this.plant;
    return records.flatMap((record): [number, OverrideRecord][] => {
      const index = machines.findIndex(({ name }) => name === record.machine);
      const scale = SECONDS_PER[timeUnit] / SECONDS_PER[record.time_unit ?? timeUnit];
      const rate = record.rate && record.rate * scale;
      return index < 0 ? [] : [[index, { ...record, rate, time_unit: timeUnit }]];
    });
  }

  #put(index: number, timed: Timed, now: Instant): void {
    const [before, record] = [this.inForce[index], recordAt(timed, now)];
    const isNew = record.version !== this.#timed[index]?.record.version;
    this.#timed[index] = timed;
    this.changes++;
    this.#refreshAtMs = Math.min(this.#refreshAtMs, now.monotonicMs + REFRESH_MS);
    // A record with a clock warning is stored unchanged, so that the warning comes up again after a restart.
    this.listener.onRecord(timed.clockWarning === undefined ? record : timed.record);
    if (record.left > 0 && (isNew || !before)) {
      this.inForce = this.inForce.with(index, overrideOf(record));
      this.listener.onEvent({ event: 'set' }, overrideOf(record), now);
    } else if (record.left === 0 && before) {
      this.inForce = this.inForce.with(index, null);
      const by = record.ended_by;
      this.listener.onEvent(
        by === null ? { event: 'expired' } : { event: 'ended', by },
        before,
        now,
      );
    }
  }
}
