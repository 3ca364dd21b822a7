// Limits how many lines a plant can write to the log in a minute.
import type { Clock, Log } from '../model/contracts/ports.js';

const LINES_PER_PERIOD = 20;
const PERIOD_MS = 60_000;

/** A log that a flapping signal cannot flood. */
export function withBudget(log: Log, clock: Clock): Log {
  let periodEndMs = -Infinity;
  let lines = 0;
  return (message, fields) => {
    const nowMs = clock.now().monotonicMs;
    if (nowMs >= periodEndMs) [periodEndMs, lines] = [nowMs + PERIOD_MS, 0];
    lines++;
    if (lines <= LINES_PER_PERIOD) log(message, fields);
    if (lines === LINES_PER_PERIOD + 1)
      log('too much to report; quiet for the rest of this minute', { level: 'warn' });
  };
}
