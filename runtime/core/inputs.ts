// The inputs of a decision: all that it depends on, beside the policy and the earlier decisions.
import type { Override } from '../../model/contracts/operations.js';
import type { Engagement } from '../../model/control/control-law.js';
import { plantUnder, type Forcing } from '../../model/control/forcing.js';
import {
  definitionOf,
  INITIAL_STATUS,
  plannedStatus,
  type MachineStatus,
  type Situation,
} from '../../model/plant/automaton.js';
import type { MachineCondition, PlantState } from '../../model/plant/modes.js';
import { ceilingOf } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import type { Moment } from '../../model/plant/week.js';

export interface FailureKind {
  kind: number;
  /** Whether it is guessed from the stop's length, and not reported. */
  isInferred: boolean;
}

/** What the signals say, in lists by stock or by machine; null where unknown. */
export interface Observation {
  levels: (number | null)[];
  regimes: (number | null)[];
  statuses: (MachineStatus | null)[];
  wear: (number | null)[];
  /** By machine: its last known state, if its present state is unknown and the last one was not up. */
  lastStops: (MachineStatus | null)[];
  /** By machine: whether it was in manual mode at its last report. Such a machine is sent nothing. */
  manual: boolean[];
  /** By machine: its kind of failure, if it has `failure` blocks and is down. A change replaces the object. */
  failures: (FailureKind | null)[];
}

/** A change of level that is larger than the plant's flows can explain, and that no later reading has confirmed. */
export type Spike = [from: number, to: number];

/** Whether `level`, the reading after a spike, is nearer to the level before the spike than to the spike. */
export function contradicts(level: number | null, spike: Spike | null): boolean {
  return (
    level !== null && spike !== null && Math.abs(level - spike[0]) < Math.abs(level - spike[1])
  );
}

export type Forced = Pick<Override, 'rate'> & Partial<Override>;

export interface Inputs extends Observation {
  /** Whether there is a broker to command through. */
  isConnected: boolean;
  /** Each machine's override. A change replaces the list, so that it can be detected by identity. */
  overrides: (Forced | null)[];
  /** By stock: a spike that no reading has followed yet. */
  spikes: (Spike | null)[];
  /** Left out for a plant with no calendar. Null while a twin's time is unknown. */
  moment?: Moment | null;
  /** By machine: whether it has just opened, and still counts as closed for want of signals. */
  unheard: boolean[];
  /** By machine: what it is doing, where the controller's own last command does not tell. */
  engagements: (Engagement | null)[];
}

export function noInputs({ stocks, machines }: Plant): Inputs {
  return {
    levels: stocks.map(() => null),
    regimes: stocks.map(({ regimes }) => (regimes.length > 1 ? null : 0)),
    statuses: machines.map(() => null),
    wear: machines.map(() => 1),
    lastStops: machines.map(() => null),
    manual: machines.map(() => false),
    failures: machines.map(() => null),
    unheard: machines.map(() => false),
    engagements: machines.map(() => null),
    spikes: stocks.map(() => null),
    isConnected: false,
    overrides: machines.map(() => null),
  };
}

function isSameList<Item>(a: Item[], b: Item[]): boolean {
  if (a === b) return true;
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}

/** Spikes count as part of the levels. The time of the week, which always differs, is left aside. */
export function differOnlyInLevels(a: Inputs, b: Inputs): boolean {
  return (
    a.isConnected === b.isConnected &&
    isSameList(a.statuses, b.statuses) &&
    isSameList(a.lastStops, b.lastStops) &&
    isSameList(a.manual, b.manual) &&
    isSameList(a.wear, b.wear) &&
    isSameList(a.regimes, b.regimes) &&
    isSameList(a.overrides, b.overrides) &&
    isSameList(a.failures, b.failures) &&
    isSameList(a.unheard, b.unheard) &&
    isSameList(a.engagements, b.engagements) &&
    !a.moment === !b.moment &&
    a.moment?.holidays?.join() === b.moment?.holidays?.join()
  );
}

export function isSameInputs(a: Inputs, b: Inputs): boolean {
  return (
    isSameList(a.levels, b.levels) && isSameList(a.spikes, b.spikes) && differOnlyInLevels(a, b)
  );
}

function isKnown<Value>(values: (Value | null)[]): values is Value[] {
  return !values.includes(null);
}

/** The state that a machine is assumed to be in, for a fallback or an override, which do not wait for a report. */
export function presumedStatus({ statuses, lastStops }: Inputs, machine: number): MachineStatus {
  return statuses[machine] ?? lastStops[machine] ?? INITIAL_STATUS;
}

export function presumedSituation(inputs: Inputs, machine: number): Situation {
  return { status: presumedStatus(inputs, machine), failure: inputs.failures[machine]?.kind };
}

/** By machine: its override. One in manual mode is under local control, and one that is unheard stays closed. */
export function forcingsOf({
  overrides,
  manual,
  unheard,
}: Pick<Inputs, 'overrides' | 'manual' | 'unheard'>): Forcing[] {
  return overrides.map((forced, machine) => {
    const rate = manual[machine] ? null : forced?.rate;
    if (unheard[machine]) return { rate: rate === null ? null : 0, isOpen: false };
    if (rate === undefined) return null;
    return forced?.overtime ? { rate, isOpen: true } : { rate };
  });
}

/** The plant as it is now: with no calendars, and with its machines closed or on overtime. */
export function presentPlant(
  plant: Plant,
  inputs: Pick<Inputs, 'moment' | 'overrides' | 'manual' | 'unheard'>,
): Plant {
  return inputs.moment ? plantUnder(plant, inputs.moment, forcingsOf(inputs)) : plant;
}

/**
 * The state to assume for flow limits (blocking and starvation) while some signals are unknown. An unknown level
 * counts as neither full nor empty. An unknown regime counts as the regime that lets the least flow through.
 */
export function presumedFlowState({ stocks }: Plant, inputs: Inputs): PlantState {
  const levels = stocks.map(
    ({ capacity }, stock) => inputs.levels[stock] ?? (capacity ?? Number.MAX_VALUE) / 2,
  );
  const regimes = stocks.map((own, stock) => {
    const sign = levels[stock]! >= ceilingOf(own) ? 1 : -1;
    const room = own.regimes.map(({ demand, inflow }) => sign * (demand - inflow));
    return inputs.regimes[stock] ?? room.indexOf(Math.min(...room));
  });
  return { levels, regimes, machines: [], ...inputs.moment };
}

/** A closed machine neither fails nor is repaired, so its last report stands. `present` is of `presentPlant`. */
export function isAllKnown(
  present: Plant,
  { levels, regimes, statuses, wear, moment }: Inputs,
): boolean {
  return (
    moment !== null &&
    isKnown(levels) &&
    isKnown(regimes) &&
    isKnown(wear) &&
    (isKnown(statuses) ||
      present.machines.every(({ isClosed }, machine) => isClosed ?? statuses[machine] !== null))
  );
}

/** The plant's state; null unless every signal is known and the broker is connected. */
export function plantStateOf(plant: Plant, inputs: Inputs): PlantState | null {
  const present = presentPlant(plant, inputs);
  if (!inputs.isConnected || !isAllKnown(present, inputs)) return null;
  const machines: MachineCondition[] = [];
  for (let index = 0; index < present.machines.length; index++) {
    const machine = present.machines[index]!;
    const status = plannedStatus(machine, presumedStatus(inputs, index));
    if (!status) return null;
    const wear = Math.min(inputs.wear[index]!, machine.wear?.levels ?? 1);
    const failure = inputs.failures[index]?.kind;
    machines.push(
      failure && definitionOf(status).isBreakdown ? { status, wear, failure } : { status, wear },
    );
  }
  const state = {
    levels: inputs.levels as number[],
    machines,
    regimes: inputs.regimes as number[],
  };
  return inputs.moment ? { ...state, ...inputs.moment } : state;
}
