// The JSON form of a question to a policy, and of its answer.
import {
  definitionOf,
  isMachineStatus,
  MACHINE_STATUSES,
  plannedStatus,
  statusesOf,
  wearLevels,
  type MachineStatus,
} from '../plant/automaton.js';
import type { Command } from '../plant/command.js';
import { initialState, type PlantState } from '../plant/modes.js';
import type { Plant } from '../plant/plant.js';
import { HedgelineError } from '../support/errors.js';
import { listOf, quoteValue } from '../support/format.js';
import { isRecord } from '../support/json.js';
import { roundToDigits } from '../support/numbers.js';
import { suggest } from '../support/spelling.js';
import { isOutside, levelRangeOf } from './levels.js';
import { scalesOfTables } from './tables/axes.js';
import { costFrom, decide } from './tables/decision.js';
import type { Policy } from './tables/policy.js';

/** A plant's state, by the names of its stocks and machines. Whatever is left out takes its initial value. */
export interface Query {
  stocks?: Record<string, number>;
  machines?: Record<string, MachineStatus>;
  wear?: Record<string, number>;
  regimes?: Record<string, string>;
}

export interface Answer {
  cost: number;
  machines: Record<string, Command>;
  /** Present where the level lies beyond the solved range; `cost` is then only extrapolated. */
  outside_solved_range?: true;
}

const SECTIONS = ['stocks', 'machines', 'wear', 'regimes'];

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
  for (const { part, index, value } of entriesOf(query, 'machines', 'machine', plant.machines)) {
    if (!isMachineStatus(value)) throw unknown('state', value, MACHINE_STATUSES);
    const status = plannedStatus(part, value);
    if (!status)
      throw new HedgelineError(
        `${part.name} ${definitionOf(value).whyAbsent!}, so it can only be ${listOf(statusesOf(part), 'or')}`,
      );
    state.machines[index]!.status = status;
  }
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
  return state;
}

export function queryOf({ stocks, machines }: Plant, state: PlantState): Query {
  const named = <Value>(
    parts: { name: string }[],
    values: (Value | undefined)[],
  ): Record<string, Value> =>
    Object.fromEntries(
      values.flatMap((value, index) => (value === undefined ? [] : [[parts[index]!.name, value]])),
    );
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
