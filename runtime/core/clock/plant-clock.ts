// What time it is for a plant's calendars: that of the wall clock in the plant's zone or, only for a controller that
// was started for a twin, the twin's.
import { topics } from '../../../model/contracts/messages.js';
import type { Instant } from '../../../model/contracts/ports.js';
import { needsClock } from '../../../model/contracts/twin-clock.js';
import type { Calendar, Plant } from '../../../model/plant/plant.js';
import { calendarsOf, isOpenNow, nextStartAfter, type Moment } from '../../../model/plant/week.js';
import type { FeedbackPolicy } from '../../../model/policy/feedback.js';
import { toMilliseconds } from '../../../model/support/time.js';
import { formatWeekTime } from '../../../model/support/week-time.js';
import type { Cause } from '../operators/alarms.js';
import {
  dateOf,
  FIRST_MONDAY_MS,
  isHoliday,
  nextOpening,
  nextShiftChange,
  openBetween,
  weekStartOf,
} from './dated-calendar.js';
import { TimeZone } from './time-zone.js';
import { TwinClock } from './twin-clock.js';

/** Timers do not notice that the wall clock is set, so it is read at least this often. */
const LONGEST_SLEEP_MS = 60_000;

export interface Opening {
  /** The time of the week, and how far ahead that is. Both are in the plant's time unit. */
  time: number;
  after: number;
  /** Null on a twin's clock. */
  date: string | null;
}

export class PlantClock {
  /** Where a twin tells its time; null if that is of no concern. */
  readonly topic: string | null;
  readonly twin: TwinClock;
  /** The zone of the wall clock; null on a twin's clock, and for a plant with no calendar. */
  zone: TimeZone | null = null;
  #policy: FeedbackPolicy;
  #calendars: Calendar[] = [];
  /** The holidays over a stretch of local time in which no shift starts or ends. */
  #holidays = { fromMs: 0, untilMs: 0, names: [] as string[] };

  /** `mayBeTwin` says that some signal comes on Hedgeline's own topics. */
  constructor(
    policy: FeedbackPolicy,
    readonly followsTwin: boolean,
    mayBeTwin: boolean,
  ) {
    const { plant } = (this.#policy = policy);
    this.judgeBy(policy);
    const listens = followsTwin ? needsClock(plant) : mayBeTwin && this.hasCalendars;
    this.topic = listens ? topics.clock(plant) : null;
    this.twin = new TwinClock(plant);
  }

  get hasCalendars(): boolean {
    return this.#calendars.length > 0;
  }

  /** For the journal: "twin", or the zone's name. Undefined for a plant with no calendar. */
  get name(): string | undefined {
    return this.hasCalendars ? (this.zone?.name ?? 'twin') : undefined;
  }

  /** Why the time may be unknown. */
  get qualityIssue(): string {
    return `the twin's clock: no time is arriving on ${this.topic!}`;
  }

  /** For the log, as a server's zone is often not its plant's. Null where no zone is used. */
  describeZone({ wallMs }: Instant): string | null {
    if (!this.zone) return null;
    const time = formatWeekTime(Math.floor((this.zone.localAt(wallMs) - FIRST_MONDAY_MS) / 60_000));
    const whose = this.#plant.timezone === undefined ? ", this host's zone" : '';
    return `its calendars follow ${this.zone.name}${whose}, where it is now ${time}`;
  }

  /** Call with each new policy, whose plant may have other calendars or another zone. */
  judgeBy(policy: FeedbackPolicy): void {
    this.#policy = policy;
    const calendars = calendarsOf(policy.plant);
    // A twin has no dates.
    this.#calendars = this.followsTwin
      ? calendars.map((own) => ({ ...own, closed: [] }))
      : calendars;
    this.zone =
      this.hasCalendars && !this.followsTwin ? TimeZone.named(policy.plant.timezone) : null;
    this.#holidays.untilMs = -Infinity;
  }

  /** The moment that is so many plant time units `ahead`; null while unknown, and undefined if there is no calendar. */
  momentAt(now: Instant, ahead = 0): Moment | null | undefined {
    if (!this.hasCalendars) return undefined;
    const localMs = this.#localAt(now, ahead);
    if (localMs === null) return null;
    const [time, { names }] = [this.#timeOf(localMs), this.#holidaysAt(localMs)];
    return names.length > 0 ? { time, holidays: names } : { time };
  }

  /** How many plant time units after `ahead` the policy's slot ends, or a shift starts or ends. */
  timeToChange(now: Instant, ahead = 0): number {
    const localMs = this.hasCalendars ? this.#localAt(now, ahead) : null;
    if (localMs === null) return Infinity;
    const { plant, slots } = this.#policy;
    const slotEnd = nextStartAfter(plant, slots, this.#timeOf(localMs));
    const changeMs = Math.min(
      weekStartOf(localMs) + Math.ceil(slotEnd * this.#unitMs - 1e-3),
      this.#holidaysAt(localMs).untilMs,
    );
    return this.#timeUntil(changeMs, localMs, now.wallMs + ahead * this.#unitMs);
  }

  /** When to read the clock again, on the monotonic clock. */
  dueAtMs(now: Instant): number {
    if (!this.hasCalendars) return Infinity;
    const { monotonicMs } = now;
    const { expiresAtMs, speed } = this.twin;
    const waitMs = (this.timeToChange(now) * this.#unitMs) / (this.followsTwin ? (speed ?? 0) : 1);
    return Math.min(
      monotonicMs + Math.max(1, Math.min(Math.ceil(waitMs - 1e-3), LONGEST_SLEEP_MS)),
      expiresAtMs > monotonicMs ? expiresAtMs : Infinity,
    );
  }

  /** When a closed calendar next opens; null if that is unknown, or never. */
  openingOf(name: string, now: Instant): Opening | null {
    const localMs = this.#localAt(now, 0);
    if (localMs === null) return null;
    const opensMs = nextOpening(
      this.#calendars.find((own) => own.name === name)!,
      localMs,
    );
    if (opensMs === null) return null;
    return {
      time: this.#timeOf(opensMs),
      after: this.#timeUntil(opensMs, localMs, now.wallMs),
      date: this.zone && dateOf(opensMs),
    };
  }

  /** Whether a calendar is open, or has been since a wall time. A twin's past is not known. */
  hasOpened(name: string, sinceMs: number, now: Instant): boolean {
    const [calendar, moment] = [
      this.#calendars.find((own) => own.name === name)!,
      this.momentAt(now),
    ];
    if (moment && isOpenNow(this.#plant, calendar, moment)) return true;
    if (!this.zone) return false;
    const opensMs = nextOpening(calendar, this.zone.localAt(sinceMs));
    return opensMs !== null && opensMs <= this.zone.localAt(now.wallMs);
  }

  /** For how long a machine has been open since a wall time. A twin's past is not known, and counts as open. */
  openMsSince(machine: string, sinceMs: number, { wallMs }: Instant): number {
    const calendar = this.#plant.machines.find(({ name }) => name === machine)?.calendar;
    if (!calendar || !this.zone || sinceMs >= wallMs) return Math.max(0, wallMs - sinceMs);
    return openBetween(
      calendar,
      this.zone.localAt(Math.max(0, sinceMs)),
      this.zone.localAt(wallMs),
    );
  }

  addCauses(causes: Cause[], nowMs: number): void {
    if (this.followsTwin || nowMs >= this.twin.expiresAtMs) return;
    const message = `a twin tells its time on ${this.topic!}, but the calendars follow the wall clock in ${this.zone!.name}. To control that twin, start with --twin-clock; if this is a real plant, stop the twin`;
    causes.push({ kind: 'clock', message, delayMs: 0 });
  }

  get #plant(): Plant {
    return this.#policy.plant;
  }

  get #unitMs(): number {
    return toMilliseconds(1, this.#plant.timeUnit);
  }

  #localAt({ wallMs, monotonicMs }: Instant, ahead: number): number | null {
    const aheadMs = ahead * this.#unitMs;
    if (this.zone) return this.zone.localAt(Math.round(wallMs + aheadMs));
    const timeMs = this.twin.timeAt(monotonicMs);
    return timeMs === null ? null : FIRST_MONDAY_MS + Math.round(timeMs + aheadMs);
  }

  #timeOf(localMs: number): number {
    return (localMs - weekStartOf(localMs)) / this.#unitMs;
  }

  #timeUntil(laterMs: number, localMs: number, wallMs: number): number {
    const spanMs = this.zone ? this.zone.whenReached(laterMs, wallMs) - wallMs : laterMs - localMs;
    return spanMs / this.#unitMs;
  }

  #holidaysAt(localMs: number): { fromMs: number; untilMs: number; names: string[] } {
    const known = this.#holidays;
    if (localMs >= known.fromMs && localMs < known.untilMs) return known;
    return (this.#holidays = {
      fromMs: localMs,
      untilMs: Math.min(...this.#calendars.map((own) => nextShiftChange(own, localMs))),
      names: this.#calendars.filter((own) => isHoliday(own, localMs)).map(({ name }) => name),
    });
  }
}
