// The sentence that says why a machine gets its command.
import type { OrderReason } from '../control/order-reason.js';
import { definitionOf, produces, repairFor, type UpkeepKind } from '../plant/automaton.js';
import type { FlowLimit } from '../plant/flow-limits.js';
import { disposes } from '../plant/flows.js';
import type { Mode } from '../plant/modes.js';
import type { Machine, Plant } from '../plant/plant.js';
import { plantAt } from '../plant/week.js';
import type { Grounds, Reason, StockLevel, Zone } from '../policy/reason.js';
import { formatNumber, formatRate } from '../support/format.js';
import { describeRate, hasChoiceOfRepairs } from './commands.js';
import { describeStretch, levelFormatter, withLevel, type LevelFormat } from './level-format.js';
import { describeMachines, describeMode, describeSituation, STATUS_WORDS } from './modes.js';
import { describeClosed } from './week.js';

/** Caches. Setpoints change often, and mostly among the same few thresholds in the same mode. */
const FORMATS = new WeakMap<number[], LevelFormat>();
const TITLES = new WeakMap<Mode, string>();

function formatAmong(among: number[]): LevelFormat {
  let format = FORMATS.get(among);
  if (!format) {
    const [fresh, texts] = [levelFormatter(among), new Map<number, string>()];
    format = (level) => texts.get(level) ?? texts.set(level, fresh(level)).get(level)!;
    FORMATS.set(among, format);
  }
  return format;
}

function describeLevel({ level, among }: StockLevel): string {
  return among ? formatAmong(among)(level) : formatNumber(level);
}

/** Such as "parts is below 534"; null for a zone with no ends. */
function describeZone({ stocks }: Plant, { stock, from, to, among }: Zone): string | null {
  const where = describeStretch(from, to, formatAmong(among));
  return where && `${stocks[stock]!.name} is ${where}`;
}

function describeLimit({ stocks }: Plant, { kind, stock }: FlowLimit): string {
  const { name } = stocks[stock]!;
  return kind === 'blocked'
    ? `${name} is full, so make no more than leaves it`
    : `${name} is empty, so take no more than comes in`;
}

function describeGrounds(
  plant: Plant,
  machine: Machine,
  grounds: Exclude<Grounds, { kind: 'stopped' | 'closed' }>,
): string {
  const stockOf = ({ stock }: { stock: number }): string => plant.stocks[stock]!.name;
  const say = (relation: string, level: StockLevel): string =>
    `${stockOf(level)} ${relation} ${describeLevel(level)}`;
  switch (grounds.kind) {
    case 'starved':
    case 'blocked':
      return describeLimit(plant, grounds);
    case 'hedging':
      return `${say('is at its hedging point of', grounds.point)}, so ${disposes(machine) ? 'take' : 'make'} just what holds it there`;
    case 'switching':
      return `${say('is held near', grounds.point)} by switching on and off, so ${describeRate(plant, machine, grounds.rate)} for now`;
    case 'empty':
      return `${stockOf(grounds)} is empty, so ${describeRate(plant, machine, grounds.rate)}`;
    case 'awaiting start':
      return `${say(`is not yet ${grounds.isAbove ? 'down' : 'up'} to its start level of`, grounds.threshold)}, so stay idle`;
    case 'holding input':
      return `${stockOf(grounds)} is at the level to keep, so take just what comes in`;
    case 'zone': {
      const [where, doing] = [
        describeZone(plant, grounds.zone),
        describeRate(plant, machine, grounds.rate),
      ];
      const given = grounds.given.map(
        ({ stock, level }) => `${withLevel(plant.stocks[stock]!, level)}, `,
      );
      return given.join('') + (where === null ? `${doing} at any level` : `${where}, so ${doing}`);
    }
    case 'deadband': {
      const where = grounds.threshold
        ? say('is within the deadband of', grounds.threshold)
        : 'the stocks are within their deadbands of a change';
      return `${where}, so still ${describeRate(plant, machine, grounds.rate)}`;
    }
    case 'line':
      return `${say(disposes(machine) ? 'is above' : 'is below', grounds.below)}, so run ${machine.speeds[grounds.speed]!.name}`;
    case 'no line':
      return 'no line applies, so stop';
    case 'reached':
      return `${say(disposes(machine) ? 'is down to' : 'has reached', grounds.threshold)}, so stop`;
    case 'awaiting restart':
      return `${say(`is not yet back ${disposes(machine) ? 'up to' : 'below'}`, grounds.threshold)}, so still stop`;
  }
}

/** The phrase for each kind of upkeep; null where there is nothing to say. */
const UPKEEP_WORDS: Record<
  UpkeepKind,
  (machine: Machine, choice: number, failure?: number) => string | null
> = {
  request: (_, choice) => (choice === 1 ? 'ask for maintenance' : null),
  service: (_, choice) => (choice === 0 ? null : 'wait for the crew'),
  repair(machine, choice, failure) {
    const repair = repairFor(machine, failure, choice);
    if (!repair) return 'wait for the crew';
    return hasChoiceOfRepairs(machine, failure) ? `use the ${repair.name} repair` : null;
  },
};

/** Such as "both up", or "press closed, spare up": a closed machine's state may be unknown, and is of no concern. */
function titleOf(plant: Plant, mode: Mode, { machines }: Plant): string {
  if (!machines.some(({ isClosed }) => isClosed))
    return TITLES.get(mode) ?? TITLES.set(mode, describeMode(plant, mode)).get(mode)!;
  const isOpen = (_: unknown, index: number): boolean => !machines[index]!.isClosed;
  const closed = [...machines.keys()].filter((index) => machines[index]!.isClosed);
  const others = describeMode(
    { ...plant, machines: plant.machines.filter(isOpen) },
    { ...mode, machines: mode.machines.filter(isOpen) },
  );
  return `${describeMachines(plant, 'named', closed)} closed, ${others.replace(/^(both|all) /, 'the others ')}`;
}

function describePolicyReason(
  plant: Plant,
  index: number,
  { mode, rule, grounds, upkeep }: Reason,
  present = plantAt(plant, mode),
): string {
  const machine = plantAt(plant, mode).machines[index]!;
  const { status, failure } = mode.machines[index]!;
  const situation = describeSituation(machine, mode.machines[index]!);
  if (grounds.kind === 'closed')
    return `${machine.name} is ${produces(status) ? '' : `${situation}, and `}${describeClosed(plant, grounds.until)}`;
  const kind = definitionOf(status).upkeep;
  const doing = upkeep && kind && UPKEEP_WORDS[kind](machine, upkeep.choice, failure);
  const where = doing && upkeep.zone && describeZone(plant, upkeep.zone);
  const also = doing ? `; ${doing}${where ? ` while ${where}` : ''}` : '';
  if (grounds.kind === 'stopped') return `${machine.name} is ${situation}${also}`;
  return `${titleOf(plant, mode, present)}${rule === null ? '' : `, by rule ${rule}`}: ${describeGrounds(plant, machine, grounds)}${also}`;
}

export function describeOverride({ who, why }: { who?: string; why?: string }): string {
  return who === undefined ? 'manual override' : `manual override by ${who}: ${why!}`;
}

const CLOSED_WORDS = {
  hours: 'is closed',
  date: 'is closed for a holiday',
  unheard: 'has opened, and stands still until every signal is known',
};

/**
 * Why a machine gets its command, as a sentence. `waitingFor` says what a fallback is waiting for. `present` says
 * which machines are closed, where holidays or overtime may have a say.
 */
export function describeReason(
  plant: Plant,
  machine: number,
  reason: OrderReason,
  waitingFor: () => string = () => 'a signal',
  present?: Plant,
): string {
  const { name } = plant.machines[machine]!;
  switch (reason.by) {
    case 'policy':
      return (
        describePolicyReason(plant, machine, reason.reason, present) +
        (reason.waitsForDwell ? ', but not until min_dwell has passed' : '')
      );
    case 'closed':
      return `${name} ${CLOSED_WORDS[reason.cause]}`;
    case 'state':
      return `${name} is ${STATUS_WORDS[reason.status]}`;
    case 'override':
    case 'fallback':
      return (
        (reason.by === 'override'
          ? describeOverride(reason.override)
          : `fallback, while waiting for ${waitingFor()}`) +
        (reason.allowed === undefined
          ? ''
          : `; but ${name} ${reason.allowed === 0 ? 'cannot run at that rate' : `can run at only ${formatRate(reason.allowed, plant.timeUnit)}`} now`) +
        (reason.limit ? `; but ${describeLimit(plant, reason.limit)}` : '') +
        (reason.lastStop
          ? `; but ${name} was ${STATUS_WORDS[reason.lastStop]} when last heard of`
          : '')
      );
  }
}
