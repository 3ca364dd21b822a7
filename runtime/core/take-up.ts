// Restores a controller's persisted state: at its start, or once a journal that was unreadable can be read.
import type { Instant } from '../../model/contracts/ports.js';
import type { PersistedState } from '../journal/entries.js';
import type { PlantClock } from './clock/plant-clock.js';
import type { Engagements } from './engagements.js';
import { mark } from './marks.js';
import type { Alarms } from './operators/alarms.js';
import type { Overrides } from './operators/overrides.js';
import type { Recorder } from './recorder.js';
import type { Telemetry } from './signals/telemetry.js';

interface Parts {
  isLive: boolean;
  alarms: Alarms;
  overrides: Overrides;
  telemetry: Telemetry;
  engagements: Engagements;
  clock: PlantClock;
  meter: { speed: number };
}

export function takeUp(
  { overrides: given, trials, wear, tallies, stops, engagements: engaged, loss }: PersistedState,
  { isLive, alarms, overrides, telemetry, engagements, clock, meter }: Parts,
  recorder: Recorder,
  now: Instant,
): void {
  const tried = isLive ? [] : trials.map((record) => ({ ...record, is_trial: true }));
  overrides.takeUp([...given, ...tried], now);
  for (const { machine, left, until } of isLive ? trials : []) {
    if (left > 0 && until > now.wallMs)
      recorder.say('warn', `an override of ${machine} from shadow mode is not sent`);
  }
  for (const [machine, stop] of stops)
    telemetry.adoptStop(machine, stop, clock.openMsSince(machine, stop.at, now) * meter.speed);
  engagements.takeUp(engaged, now);
  // A count that began at 1 while the journal could not be read is too low.
  for (const { machine, count } of telemetry.wears) {
    const kept = wear.get(machine.name);
    if (kept && kept.level > count.level) telemetry.adoptWear(machine.name, kept);
  }
  for (const [stock, tally] of tallies) telemetry.adoptTally(stock, tally, now);
  if (loss === null) return;
  mark('journal lost');
  alarms.hold(loss, now);
  recorder.keep('loss', '', { why: loss });
}
