// Interleaves steps and events. Each table has its own order, and only time stamps relate the two.
import type { Entry } from './entries.js';

/**
 * Whether the clock was set back between `last` and `next`, two stamps of one table, and `other` is from before
 * that.
 */
const isBeforeFall = (other: number, last: number, next: number): boolean =>
  Math.abs(other - last) < (last - next) / 2;

export function* merged(steps: Iterable<Entry>, events: Iterator<Entry, void>): Generator<Entry> {
  let [lastStepMs, lastEventMs] = [-Infinity, -Infinity];
  const isEventFirst = (stepMs: number, eventMs: number): boolean =>
    isBeforeFall(eventMs, lastStepMs, stepMs) ||
    (eventMs <= stepMs && !isBeforeFall(stepMs, lastEventMs, eventMs));
  let event = events.next();
  for (const step of steps) {
    for (; !event.done && isEventFirst(step.ts, event.value.ts); event = events.next()) {
      lastEventMs = event.value.ts;
      yield event.value;
    }
    lastStepMs = step.ts;
    yield step;
  }
  for (; !event.done; event = events.next()) yield event.value;
}
