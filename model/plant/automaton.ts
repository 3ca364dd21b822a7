// A machine as a stochastic automaton: its states, what it can do in each, and its jumps. Solver, twin and
// controller all read this definition, and no other code compares the name of a state.
import { failureRateAt } from './physics.js';
import type { Machine } from './plant.js';

/** Mode numbers and random streams follow this order, so a new state goes last. */
export const MACHINE_STATUSES = ['up', 'down', 'maintenance'] as const;
export type MachineStatus = (typeof MACHINE_STATUSES)[number];

export const INITIAL_STATUS = 'up' satisfies MachineStatus;

export type MachineEvent = 'failure' | 'repaired' | 'maintenance' | 'maintained';

/**
 * Upkeep is what a policy chooses for a machine besides its rate, as a number. For a `request`, 1 asks for
 * maintenance and 0 does not. For a `repair`, it is the index of the repair to use.
 */
export type UpkeepKind = 'request' | 'repair';

export interface Transition {
  event: MachineEvent;
  to: MachineStatus;
  /** Occurrences per time unit. */
  hazard: (machine: Machine, upkeep: number, wear: number, rate: number) => number;
  /** Paid at each occurrence. */
  cost: (machine: Machine, upkeep: number) => number;
  /** The wear level that the machine has afterwards. */
  wear: 'same' | 'next' | 'new';
}

/**
 * A transition that can cut a state short, such as the start of maintenance. The solver's candidate rates
 * assume that its hazard does not depend on the production rate.
 */
export interface Interruption extends Transition {
  hazard: (machine: Machine, upkeep: number, wear: number) => number;
}

interface State {
  /** Whether the plant file gives the machine this state. */
  appliesTo: (machine: Machine) => boolean;
  /** The state to plan for when a machine reports this state without having it. */
  plannedAs: MachineStatus | null;
  /** For errors: why a machine cannot be in this state, after its name. Null for a state that every machine has. */
  whyAbsent: string | null;
  /** Only the initial state produces. */
  produces: boolean;
  /** Whether the state is a stop that nobody plans. The lengths of these set a plant's time scales. */
  isBreakdown: boolean;
  upkeep: UpkeepKind | null;
  /** How the state ends if nothing interrupts it. */
  end: Transition;
  interruptions: Interruption[];
}

/** The lowest wear level at which maintenance may be asked for. Routine maintenance comes at any level. */
export function firstWearToMaintain({ maintenance }: Machine): number {
  return maintenance?.fromWear ?? 1;
}

const free = (): number => 0;

const STATES: Record<MachineStatus, State> = {
  up: {
    appliesTo: () => true,
    plannedAs: null,
    whyAbsent: null,
    produces: true,
    isBreakdown: false,
    upkeep: 'request',
    end: {
      event: 'failure',
      to: 'down',
      hazard: (machine, _upkeep, wear, rate) => failureRateAt(machine, rate, wear),
      cost: free,
      wear: 'same',
    },
    interruptions: [
      {
        event: 'maintenance',
        to: 'maintenance',
        hazard: (machine, isAsked, wear) =>
          isAsked === 1 && wear >= firstWearToMaintain(machine)
            ? machine.maintenance!.requestedRate
            : machine.maintenance!.routineRate,
        cost: ({ maintenance }) => maintenance!.cost,
        wear: 'same',
      },
    ],
  },
  down: {
    appliesTo: ({ repairs }) => repairs.length > 0,
    plannedAs: null,
    whyAbsent: 'never fails',
    produces: false,
    isBreakdown: true,
    upkeep: 'repair',
    end: {
      event: 'repaired',
      to: 'up',
      hazard: ({ repairs }, repair) => repairs[repair]!.rate,
      cost: ({ repairs }, repair) => repairs[repair]!.cost,
      wear: 'next',
    },
    interruptions: [],
  },
  maintenance: {
    appliesTo: ({ maintenance }) => maintenance !== null,
    plannedAs: 'down',
    whyAbsent: 'never fails',
    produces: false,
    isBreakdown: false,
    upkeep: null,
    end: {
      event: 'maintained',
      to: 'up',
      hazard: ({ maintenance }) => 1 / maintenance!.duration,
      cost: free,
      wear: 'new',
    },
    interruptions: [],
  },
};

/** A state's position in a list, or -1. The twin asks at every event, and this loop is much quicker than `indexOf`. */
export function rankOf(
  status: MachineStatus,
  among: readonly MachineStatus[] = MACHINE_STATUSES,
): number {
  for (let rank = 0; rank < among.length; rank++) if (among[rank] === status) return rank;
  return -1;
}

/** Quicker than looking up `STATES` by a name that varies. */
const BY_RANK = MACHINE_STATUSES.map((status) => STATES[status]);

export function definitionOf(status: MachineStatus): State {
  return BY_RANK[rankOf(status)]!;
}

export function isMachineStatus(value: unknown): value is MachineStatus {
  return MACHINE_STATUSES.some((status) => status === value);
}

export function statusesOf(machine: Machine): MachineStatus[] {
  return MACHINE_STATUSES.filter((status) => definitionOf(status).appliesTo(machine));
}

const PRODUCING = MACHINE_STATUSES.filter((status) => STATES[status].produces);

/** False while the state is unknown. */
export function produces(status: MachineStatus | null): boolean {
  return status !== null && rankOf(status, PRODUCING) >= 0;
}

/**
 * The state that a policy plans for, given the `reported` state; null if the machine has no state that fits.
 */
export function plannedStatus(machine: Machine, reported: MachineStatus): MachineStatus | null {
  const { appliesTo, plannedAs } = definitionOf(reported);
  return appliesTo(machine) ? reported : plannedAs && plannedStatus(machine, plannedAs);
}

export function transitionsFrom(status: MachineStatus): Transition[] {
  return [definitionOf(status).end, ...definitionOf(status).interruptions];
}

export function transitionBetween(from: MachineStatus, to: MachineStatus): Transition | undefined {
  return transitionsFrom(from).find((transition) => transition.to === to);
}

export function wearLevels(machine: Machine): number {
  return machine.wear?.levels ?? 1;
}

export function wearAfter(machine: Machine, transition: Transition, wear: number): number {
  if (transition.wear === 'same') return wear;
  return transition.wear === 'new' ? 1 : Math.min(wear + 1, wearLevels(machine));
}

const CHOICES: Record<UpkeepKind, (machine: Machine, wear: number) => number> = {
  request: (machine, wear) => (machine.maintenance && wear >= firstWearToMaintain(machine) ? 2 : 1),
  repair: ({ repairs }) => repairs.length,
};

/**
 * How many choices of upkeep a machine has in a state; 1 means that there is nothing to decide. The last wear
 * level, which is the default, has every choice.
 */
export function upkeepChoices(
  machine: Machine,
  status: MachineStatus,
  wear = wearLevels(machine),
): number {
  const kind = definitionOf(status).upkeep;
  return kind === null ? 1 : CHOICES[kind](machine, wear);
}

/** Given a choice for each kind of upkeep, picks the choice that applies in a state. */
export function upkeepIn(status: MachineStatus, choices: Record<UpkeepKind, number>): number {
  const kind = definitionOf(status).upkeep;
  return kind === null ? 0 : choices[kind];
}
