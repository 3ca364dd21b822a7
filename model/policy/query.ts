// The JSON form of a question to a policy, and of its answer.
import {
  definitionOf,
  INITIAL_STATUS,
  isMachineStatus,
  MACHINE_STATUSES,
  plannedStatus,
  produces,
  situationsOf,
  statusesOf,
  wearLevels,
  type MachineStatus,
  type Situation,
} from '../plant/automaton.js';
import type { Command } from '../plant/command.js';
import { failureNamesOf } from '../plant/failures.js';
import { initialState, type PlantState } from '../plant/modes.js';
import type { Machine, Plant } from '../plant/plant.js';
import { calendarsOf, timeOfMinute } from '../plant/week.js';
import { HedgelineError } from '../support/errors.js';
import { listOf, quoteValue } from '../support/format.js';
import { isRecord } from '../support/json.js';
import { roundToDigits } from '../support/numbers.js';
import { suggest } from '../support/spelling.js';
import { formatWeekTime, parseWeekTime } from '../support/week-time.js';
import { isOutside, levelRangeOf } from './levels.js';
import { scalesOfTables } from './tables/axes.js';
import { costFrom, decide } from './tables/decision.js';
import type { Policy } from './tables/policy.js';

/** A plant's state, by the names of its stocks and machines. Whatever is left out takes its initial value. */
export interface Query {
  stocks?: Record<string, number>;
  /** A state, or the name of a kind of failure. */
  machines?: Record<string, MachineStatus | (string & {})>;
  wear?: Record<string, number>;
  regimes?: Record<string, string>;
  /** The kind of failure that a machine is down with. A machine that is just `down` has its first kind. */
  failure?: Record<string, string | null>;
  /** Whether a machine runs already, which matters only if it has a start cost. */
  running?: Record<string, boolean>;
  /** The time of the week on the plant's clock, such as "Fri 18:00". */
  time?: string;
}

export interface Answer {
  cost: number;
  machines: Record<string, Command>;
  /** Present where the level lies beyond the solved range; `cost` is then only extrapolated. */
  outside_solved_range?: true;
}

const SECTIONS = ['stocks', 'machines', 'wear', 'regimes', 'failure', 'running', 'time'];

/** A time this close before a whole minute is that minute, as rounding may fall short. */
const MINUTE_SLACK = 1e-6;

function unknown(what: string, word: unknown, choices: readonly string[]): HedgelineError {
  return new HedgelineError(
    `unknown ${what} ${quoteValue(word)}; ${suggest(typeof word === 'string' ? word : '', choices)}`,
  );
}

function entriesOf<Part extends { name: string }>(
  query: Record<string, unknown>,
  section: string,
  kind: string,
  parts: Part[],
): { part: Part; index: number; value: unknown }[] {
  const entries = query[section] ?? {};
  if (!isRecord(entries))
    throw new HedgelineError(`"${section}" must be an object of ${kind} names`);
  const names = parts.map(({ name }) => name);
  return Object.entries(entries).map(([name, value]) => {
    const index = names.indexOf(name.normalize());
    if (index < 0) throw unknown(kind, name, names);
    return { part: parts[index]!, index, value };
  });
}

/** The situation of a machine that is down with the kind of failure of this name, if it has one. */
function downWith(machine: Machine, name: unknown): Situation | undefined {
  const kind = typeof name === 'string' ? failureNamesOf(machine).indexOf(name.normalize()) : -1;
  return situationsOf(machine).find(
    ({ status, failure = 0 }) => definitionOf(status).isBreakdown && failure === kind,
  );
}

function situationNamed(machine: Machine, name: unknown): Situation {
  if (!isMachineStatus(name)) {
    const down = downWith(machine, name);
    if (!down) throw unknown('state', name, [...MACHINE_STATUSES, ...failureNamesOf(machine)]);
    return down;
  }
  const status = plannedStatus(machine, name);
  if (!status)
    throw new HedgelineError(
      `${machine.name} ${definitionOf(name).whyAbsent!}, so it can only be ${listOf(statusesOf(machine), 'or')}`,
    );
  return { status };
}

/** By machine: its situation, from the keys `machines`, `failure` and `running`. */
function situationsIn({ machines }: Plant, query: Record<string, unknown>): Situation[] {
  const situations: Situation[] = [];
  const named: unknown[] = [];
  for (const { part, index, value } of entriesOf(query, 'machines', 'machine', machines)) {
    situations[index] = situationNamed(part, value);
    named[index] = value;
  }
  for (const { part, index, value } of entriesOf(query, 'failure', 'machine', machines)) {
    if (value === null) continue;
    if (failureNamesOf(part).length === 0)
      throw new HedgelineError(
        `${part.name} has no \`failure\` blocks; give its state under "machines"`,
      );
    const down = downWith(part, value);
    if (!down) throw unknown(`failure of ${part.name}`, value, failureNamesOf(part));
    const given = situations[index];
    if (given && named[index] !== down.status && JSON.stringify(given) !== JSON.stringify(down))
      throw new HedgelineError(
        `${part.name} cannot be in the state ${quoteValue(named[index])} and have the failure ${quoteValue(value)}`,
      );
    situations[index] = down;
  }
  for (const { part, index, value } of entriesOf(query, 'running', 'machine', machines)) {
    if (typeof value !== 'boolean')
      throw new HedgelineError(`"running" must be true or false for ${part.name}`);
    const status = situations[index]?.status ?? INITIAL_STATUS;
    if (value && !produces(status))
      throw new HedgelineError(`${part.name} cannot be running in the state ${quoteValue(status)}`);
    if (value && part.startCost) situations[index] = { status, isRunning: true };
  }
  return situations;
}

function timeIn(plant: Plant, text: unknown): number {
  const minute = typeof text === 'string' ? parseWeekTime(text) : null;
  if (minute === null)
    throw new HedgelineError(
      `cannot read the time ${quoteValue(text)}; write a day and a time, like "Fri 18:00"`,
    );
  return timeOfMinute(plant, minute);
}

export function stateOf(plant: Plant, query: unknown): PlantState {
  if (!isRecord(query)) {
    throw new HedgelineError(
      `a query is a JSON object such as {"stocks":{"${plant.stocks[0]!.name}":6}}`,
    );
  }
  const stray = Object.keys(query).find((key) => !SECTIONS.includes(key));
  if (stray !== undefined) throw unknown('key', stray, SECTIONS);

  const state = initialState(plant);
  for (const { part, index, value } of entriesOf(query, 'stocks', 'stock', plant.stocks)) {
    if (typeof value !== 'number' || !(Math.abs(value) <= 1e15)) {
      throw new HedgelineError(`the level of ${part.name} must be a number, of size 1e15 at most`);
    }
    state.levels[index] = value;
  }
  situationsIn(plant, query).forEach((own, index) => Object.assign(state.machines[index]!, own));
  for (const { part, index, value } of entriesOf(query, 'wear', 'machine', plant.machines)) {
    const levels = wearLevels(part);
    if (typeof value !== 'number' || !Number.isInteger(value) || value < 1 || value > levels) {
      const allowed =
        levels === 1 ? '1, as it does not wear' : `a whole number from 1 to ${levels}`;
      throw new HedgelineError(`the wear of ${part.name} must be ${allowed}`);
    }
    state.machines[index]!.wear = value;
  }
  for (const { part, index, value } of entriesOf(query, 'regimes', 'stock', plant.stocks)) {
    const names = part.regimes.map(({ name }) => name);
    state.regimes[index] = typeof value === 'string' ? names.indexOf(value.normalize()) : -1;
    if (state.regimes[index] < 0) throw unknown(`regime of ${part.name}`, value, names);
  }
  if (query.time !== undefined) state.time = timeIn(plant, query.time);
  return state;
}

/** The time is cut to a whole minute, so that it stays on its side of every change of a calendar. */
export function queryOf(plant: Plant, state: PlantState): Query {
  const { stocks, machines } = plant;
  const named = <Value>(
    parts: { name: string }[],
    values: (Value | undefined)[],
  ): Record<string, Value> =>
    Object.fromEntries(
      values.flatMap((value, index) => (value === undefined ? [] : [[parts[index]!.name, value]])),
    );
  const failure = named(
    machines,
    state.machines.map(({ status, failure: kind = 0 }, index) =>
      definitionOf(status).isBreakdown ? failureNamesOf(machines[index]!)[kind] : undefined,
    ),
  );
  const running = named(
    machines,
    state.machines.map(({ isRunning = false }, index) =>
      machines[index]!.startCost ? isRunning : undefined,
    ),
  );
  const minute = Math.floor((state.time ?? 0) / timeOfMinute(plant, 1) + MINUTE_SLACK);
  return {
    stocks: named(stocks, state.levels),
    machines: named(
      machines,
      state.machines.map(({ status }) => status),
    ),
    wear: named(
      machines,
      state.machines.map(({ wear }) => wear),
    ),
    regimes: named(
      stocks,
      stocks.map(({ regimes }, stock) => regimes[state.regimes[stock]!]?.name),
    ),
    ...(Object.keys(failure).length > 0 ? { failure } : {}),
    ...(Object.keys(running).length > 0 ? { running } : {}),
    ...(calendarsOf(plant).length > 0 ? { time: formatWeekTime(minute) } : {}),
  };
}

/** What the policy says in one state. The query is checked, so it may come straight from JSON. */
export function query(policy: Policy, question: Query): Answer {
  const state = stateOf(policy.plant, question);
  const commands = decide(policy, state);
  const isFarOut = scalesOfTables(policy).some((scale, stock) =>
    isOutside(levelRangeOf(scale), state.levels[stock]!),
  );
  return {
    cost: roundToDigits(costFrom(policy, state), 10),
    machines: Object.fromEntries(
      policy.plant.machines.map(({ name }, index) => [name, commands[index]!]),
    ),
    ...(isFarOut ? { outside_solved_range: true } : {}),
  };
}
