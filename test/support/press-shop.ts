// Small plants with calendars, starts, kinds of failure or crews, on a rig whose wall clock shows a chosen time.
import { parsePlant } from '../../dsl/check/plant.js';
import { ruleOf } from '../../model/policy/rules/policy.js';
import { rig } from './rig.js';
import { MemoryJournal, WALL_START_MS } from './simulated-world.js';

export const MINUTE = 60_000;
export const HOUR = 60 * MINUTE;

/** A press that runs at 120/h below 500 parts, by a rule. */
export function pressShop({
  plant = '',
  top = '',
  stock = 'demand: 40/h, backlog_cost: 1/h',
  press = 'mtbf: 40 h, mttr: 3 h',
  rule = '',
} = {}) {
  const text = `plant shop { ${plant} }
    stock parts { holding_cost: 0.02/h, deadband: 10, ${stock} }
    machine press { makes: parts, max_rate: 120/h
      ${press} }
    ${top}
    rule plain { run press { below: 500 }
      ${rule} }`;
  return ruleOf(parsePlant(text), 'plain');
}

export const rigAt = (
  policy,
  date: string,
  options: object = { live: true },
  journal = new MemoryJournal(),
) => rig(policy, options, journal, Date.parse(date) - WALL_START_MS);

/** Stops a rig's controller, and starts another on its journal after a pause. */
export function restarted(before, policy, pauseMs: number, options: object = { live: true }) {
  before.handle({ type: 'stopping' });
  return rig(policy, options, before.journal, before.wall() + pauseMs - WALL_START_MS);
}

/** Each change of a machine's decided rate: when, in UTC, and to what. */
export function rateChangesOf({ journal }, name: string) {
  return journal.steps
    .filter(({ kind, data }) => kind === 'decision' && data.machine === name)
    .map(({ ts, data }) => [new Date(ts).toISOString(), data.setpoint?.rate ?? null])
    .filter(([, rate], index, all) => rate !== all[index - 1]?.[1]);
}

export const alarmsEverOf = ({ journal }) =>
  journal.events
    .filter(({ kind, data }) => kind === 'alarm' && data.event === 'raised')
    .map(({ data }) => data.id);
