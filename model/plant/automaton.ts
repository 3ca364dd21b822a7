// A machine as a stochastic automaton: its states, what it can do in each, and its jumps. Solver, twin and
// controller all read this definition, and no other code compares the name of a state.
import { failureKindsOf, failureLawOf } from './failures.js';
import { MAX_FAILURE_KINDS } from './limits.js';
import { failureRateAt } from './physics.js';
import type { Machine, Repair } from './plant.js';

/** Mode numbers and random streams follow this order, so a new state goes last. */
export const MACHINE_STATUSES = ['up', 'down', 'maintenance'] as const;
export type MachineStatus = (typeof MACHINE_STATUSES)[number];

export const INITIAL_STATUS = 'up' satisfies MachineStatus;

export type MachineEvent = 'failure' | 'repaired' | 'maintenance' | 'maintained';

/**
 * Upkeep is what a policy chooses for a machine besides its rate, as a number. For a `request`, 1 asks for
 * maintenance and 0 does not. For a `repair`, it is the index of the repair to use, and for a `service` it is 0.
 * In both of those, a machine with a crew has one more choice, the last: to wait for the crew.
 */
export type UpkeepKind = 'request' | 'repair' | 'service';

/** What a machine is doing: its state, and what else its future depends on but wear. */
export interface Situation {
  status: MachineStatus;
  /** While the machine is down: which of its kinds of failure that is. Left out for the first. */
  failure?: number;
  /** Set while a machine with a start cost runs, so that to go on needs no start. */
  isRunning?: boolean;
}

export interface Transition {
  event: MachineEvent;
  to: MachineStatus;
  /** The kind of failure that it leads to, if not the first. */
  failure?: number;
  /** Occurrences per time unit. */
  hazard: (machine: Machine, upkeep: number, wear: number, rate: number) => number;
  /** Paid at each occurrence. */
  cost: (machine: Machine, upkeep: number) => number;
  /** The wear level that the machine has afterwards. */
  wear: 'same' | 'next' | 'new';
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
  /** The transitions that can cut the state short, such as the start of maintenance. */
  interruptions: Transition[];
}

/** The lowest wear level at which maintenance may be asked for. Routine maintenance comes at any level. */
export function firstWearToMaintain({ maintenance }: Machine): number {
  return maintenance?.fromWear ?? 1;
}

const free = (): number => 0;

/** The repair that a choice of upkeep stands for; undefined while the machine waits for its crew. */
export function repairFor(
  machine: Machine,
  failure: number | undefined,
  upkeep: number,
): Repair | undefined {
  return failureLawOf(machine, failure).repairs[upkeep];
}

/** By kind of failure. */
const FAILURES = Array.from({ length: MAX_FAILURE_KINDS }, (_, failure): Transition => ({
  event: 'failure',
  to: 'down',
  ...(failure > 0 ? { failure } : {}),
  hazard: (machine, _upkeep, wear, rate) => failureRateAt(machine, rate, wear, failure),
  cost: free,
  wear: 'same',
}));

const REPAIRS = FAILURES.map(({ failure }): Transition => ({
  event: 'repaired',
  to: 'up',
  hazard: (machine, upkeep) => repairFor(machine, failure, upkeep)?.rate ?? 0,
  cost: (machine, upkeep) => repairFor(machine, failure, upkeep)?.cost ?? 0,
  wear: failure ? 'same' : 'next',
}));

const STATES: Record<MachineStatus, State> = {
  up: {
    appliesTo: () => true,
    plannedAs: null,
    whyAbsent: null,
    produces: true,
    isBreakdown: false,
    upkeep: 'request',
    end: FAILURES[0]!,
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
      ...FAILURES.slice(1),
    ],
  },
  down: {
    appliesTo: ({ repairs }) => repairs.length > 0,
    plannedAs: null,
    whyAbsent: 'never fails',
    produces: false,
    isBreakdown: true,
    upkeep: 'repair',
    end: REPAIRS[0]!,
    interruptions: [],
  },
  maintenance: {
    appliesTo: ({ maintenance }) => maintenance !== null,
    plannedAs: 'down',
    whyAbsent: 'never fails',
    produces: false,
    isBreakdown: false,
    upkeep: 'service',
    end: {
      event: 'maintained',
      to: 'up',
      hazard: ({ maintenance }, isWaiting) => (isWaiting ? 0 : 1 / maintenance!.duration),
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

/** Every situation that a machine can be in. Mode numbers follow this order. */
export function situationsOf(machine: Machine): Situation[] {
  return [
    ...statusesOf(machine).map((status) => ({ status })),
    ...failureKindsOf(machine)
      .slice(1)
      .map((failure) => ({ status: FAILURES[failure]!.to, failure })),
    ...(machine.startCost ? [{ status: INITIAL_STATUS, isRunning: true } as const] : []),
  ];
}

/** A small number that no other situation has: running comes after the states, and then the further kinds of failure. */
export function situationNumber({ status, failure, isRunning }: Situation): number {
  if (failure) return MACHINE_STATUSES.length + failure;
  return isRunning ? MACHINE_STATUSES.length : rankOf(status);
}

/** How a situation ends if nothing interrupts it. */
export function endOf({ status, failure }: Situation): Transition {
  return failure ? REPAIRS[failure]! : definitionOf(status).end;
}

/** The situation that a transition leads to. */
export function situationAfter({ to, failure }: Transition): Situation {
  return failure ? { status: to, failure } : { status: to };
}

/** Whether the plant file gives the machine the situation that a transition leads to. */
export function canMake(machine: Machine, { to, failure = 0 }: Transition): boolean {
  return definitionOf(to).appliesTo(machine) && failure <= (machine.moreFailures?.length ?? 0);
}

const PRODUCING = MACHINE_STATUSES.filter((status) => STATES[status].produces);

/** False while the state is unknown. */
export function produces(status: MachineStatus | null): boolean {
  return status !== null && rankOf(status, PRODUCING) >= 0;
}

/** Whether a machine of `plantAt` can have a rate above 0. */
export function canRun(machine: Machine, { status }: Situation): boolean {
  return produces(status) && !machine.isClosed;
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

/** How many choices of each kind a machine has, other than to wait for its crew. */
const CHOICES: Record<UpkeepKind, (machine: Machine, wear: number, failure?: number) => number> = {
  request: (machine, wear) => (machine.maintenance && wear >= firstWearToMaintain(machine) ? 2 : 1),
  repair: (machine, _wear, failure) => failureLawOf(machine, failure).repairs.length,
  service: () => 1,
};

/** The choice of upkeep by which a machine waits for its crew; null if it needs no crew. */
export function waitingChoice(machine: Machine, { status, failure }: Situation): number | null {
  const kind = definitionOf(status).upkeep;
  return machine.crew && kind && !produces(status) ? CHOICES[kind](machine, 1, failure) : null;
}

/**
 * How many choices of upkeep a machine has in a situation; 1 means that there is nothing to decide. The last wear
 * level, which is the default, has every choice.
 */
export function upkeepChoices(machine: Machine, situation: Situation & { wear?: number }): number {
  const { status, failure, wear = wearLevels(machine) } = situation;
  const kind = definitionOf(status).upkeep;
  if (kind === null) return 1;
  return (
    CHOICES[kind](machine, wear, failure) + (waitingChoice(machine, situation) === null ? 0 : 1)
  );
}

/** Given a choice for each kind of upkeep, picks the choice that applies in a state. */
export function upkeepIn(status: MachineStatus, choices: Record<UpkeepKind, number>): number {
  const kind = definitionOf(status).upkeep;
  return kind === null ? 0 : choices[kind];
}
