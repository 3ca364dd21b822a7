// The local time of an IANA zone, as calendars follow it. It skips an hour when summer time begins. When summer time
// ends it stands still through the repeated hour, so that no shift opens or closes twice.
const DAY_MS = 86_400_000;
const OFFSET = /GMT(?:([+-])(\d\d):(\d\d)(?::(\d\d))?)?$/;

/** A stretch of wall time in which the zone's offset stays the same. */
interface Stretch {
  fromMs: number;
  untilMs: number;
  offsetMs: number;
  /** The local time just before the offset last changed. */
  reachedMs: number;
}

export class TimeZone {
  static readonly #known = new Map<string | undefined, TimeZone>();
  readonly name: string;
  readonly #format: Intl.DateTimeFormat;
  /** Intl is too slow to ask at every message. */
  #stretch: Stretch | null = null;

  private constructor(timeZone: string | undefined) {
    this.#format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
    this.name = timeZone ?? this.#format.resolvedOptions().timeZone;
  }

  /** With no name, the host's zone. */
  static named(name: string | undefined): TimeZone {
    if (!this.#known.has(name)) this.#known.set(name, new TimeZone(name));
    return this.#known.get(name)!;
  }

  /** The local time, in milliseconds since the zone's clocks showed 1970. */
  localAt(wallMs: number): number {
    const { offsetMs, reachedMs } = this.#stretchAt(wallMs);
    return Math.max(wallMs + offsetMs, reachedMs);
  }

  /** The first wall time, from `wallMs` on, at which the local time is `localMs` or later. */
  whenReached(localMs: number, wallMs: number): number {
    let { fromMs, untilMs, offsetMs } = this.#stretchAt(wallMs);
    // No offset is as much as a day, so nothing before this can be the answer.
    if (localMs - DAY_MS > untilMs)
      ({ fromMs, untilMs, offsetMs } = this.#stretchFrom(localMs - DAY_MS));
    while (localMs - offsetMs >= untilMs)
      ({ fromMs, untilMs, offsetMs } = this.#stretchFrom(untilMs));
    return Math.max(localMs - offsetMs, fromMs, wallMs);
  }

  #stretchAt(wallMs: number): Stretch {
    const known = this.#stretch;
    if (known && wallMs >= known.fromMs && wallMs < known.untilMs) return known;
    return (this.#stretch = this.#stretchFrom(wallMs));
  }

  /** Looks two days each way. No zone changes its offset twice in that time. */
  #stretchFrom(wallMs: number): Stretch {
    const fromMs = Math.floor(wallMs);
    const last = this.#changeBetween(fromMs - 2 * DAY_MS, fromMs);
    return {
      fromMs,
      untilMs: this.#changeBetween(fromMs, fromMs + 2 * DAY_MS) ?? fromMs + 2 * DAY_MS,
      offsetMs: this.#offsetAt(fromMs),
      reachedMs: last === null ? -Infinity : last - 1 + this.#offsetAt(last - 1),
    };
  }

  /** The first millisecond that has another offset than `low`; null if `high` has the same. */
  #changeBetween(low: number, high: number): number | null {
    const offsetMs = this.#offsetAt(low);
    if (this.#offsetAt(high) === offsetMs) return null;
    while (high - low > 1) {
      const middle = Math.floor((low + high) / 2);
      if (this.#offsetAt(middle) === offsetMs) low = middle;
      else high = middle;
    }
    return high;
  }

  #offsetAt(wallMs: number): number {
    const [, sign, hours = 0, minutes = 0, seconds = 0] = OFFSET.exec(this.#format.format(wallMs))!;
    const size = (Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds);
    return (sign === '-' ? -size : size) * 1000;
  }
}
