// Works out when an override ends on the monotonic clock, from a record that may have been stored for any time.
import type { Instant } from '../../../model/contracts/ports.js';
import { describeSpan } from '../../../model/support/format.js';
import { mark } from '../marks.js';
import { CLOCK_SLACK_MS } from '../signals/stamp-order.js';
import type { OverrideRecord } from './override-record.js';

export interface Timed {
  record: OverrideRecord;
  endsAtMs: number;
  /** The latest possible end: that which applies if no time passed while the record was stored. */
  latestMs: number;
  /** A warning for the operator, set while only an unconfirmed wall clock says that the override is over. */
  clockWarning?: string;
}

/** A restart or a reboot fits into this. A longer gap in the wall clock may be that clock's error. */
const BELIEVED_GAP_MS = 10 * 60_000;

/** When a new override ends, on the monotonic clock. */
export function timedFrom(record: OverrideRecord, { monotonicMs }: Instant): Timed {
  const endsAtMs = monotonicMs + (record.ended_by === null ? record.left : 0);
  return { record, endsAtMs, latestMs: endsAtMs };
}

/** When a stored override ends. Only the wall clock can say how long it was in store. */
export function timedByClock(record: OverrideRecord, now: Instant): Timed {
  const { machine, rate, who, left, at } = record;
  const gapMs = Math.max(0, now.wallMs - at);
  const timed = timedFrom(record, now);
  if (left === 0 || gapMs < left || gapMs <= BELIEVED_GAP_MS || record.is_trial)
    return { ...timed, endsAtMs: timed.endsAtMs - gapMs };
  const fate = rate ? 'It has been ended' : 'It stays for that long, unless it is ended';
  const clockWarning = `that of ${machine} by ${who} had ${describeSpan(left)} to run, and the clock has moved on by ${describeSpan(gapMs)} since, which may be wrong. ${fate}`;
  return { ...timed, clockWarning };
}

/** Times a record from a standby. If the override is over by the standby's wall clock, ours gives a second opinion. */
export function timedOnPassing(record: OverrideRecord, now: Instant): Timed {
  const { until, at, left } = record;
  return until > at ? timedFrom(record, now) : timedByClock({ ...record, at: until - left }, now);
}

/** Resolves a clock warning on the safe side: a stop or local control stays in force, and a forced rate ends. */
export function resolveClockWarning({ record }: Timed, now: Instant): Timed {
  return timedFrom({ ...record, left: record.rate ? 0 : record.left }, now);
}

export function recordAt({ record, endsAtMs, clockWarning }: Timed, now: Instant): OverrideRecord {
  const leftMs = clockWarning === undefined ? Math.ceil(endsAtMs - now.monotonicMs) : Infinity;
  return { ...record, left: Math.min(Math.max(0, leftMs), record.left), at: now.wallMs };
}

/**
 * Gives an override back the time that a fast wall clock took from it. Such a clock is often corrected soon after a
 * start.
 */
export function prolongIfClockWentBack(timed: Timed, { monotonicMs, wallMs }: Instant): void {
  const { at, left } = timed.record;
  const endsAtMs = Math.min(timed.latestMs, monotonicMs + at + left - wallMs);
  if (endsAtMs <= timed.endsAtMs + CLOCK_SLACK_MS) return;
  mark('override prolonged');
  timed.endsAtMs = endsAtMs;
}
