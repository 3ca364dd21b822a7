// The random events that change a plant's mode: the machines' transitions, and changes of regime.
import {
  canMake,
  definitionOf,
  endOf,
  MACHINE_STATUSES,
  wearAfter,
  type Transition,
} from './automaton.js';
import { conditionOf, type Mode } from './modes.js';
import type { Plant } from './plant.js';

/** One of the plant's competing clocks. */
export interface Jump {
  /** An `end` ends whichever state the machine is in: it is a failure, say, or the end of a repair. */
  kind: 'end' | 'interruption' | 'regime';
  /** The index of the machine or, for a change of regime, of the stock. */
  index: number;
  interruption: Transition | null;
}

/** How fast the machines run. */
export interface Running {
  /** By machine: its rate, or its mean rate if it swings. */
  rates: number[];
  /** A machine swings when it reaches its mean rate by switching back and forth between `low` and `high`. */
  swings: { machine: number; low: number; high: number }[];
}

/** All jumps of a plant. The `end` jumps come first, so that each has the same index as its machine. */
export function jumpsOf({ machines, stocks }: Plant): Jump[] {
  const where = <Part>(
    kind: Jump['kind'],
    parts: Part[],
    has: (part: Part) => boolean,
    interruption: Transition | null = null,
  ): Jump[] => parts.flatMap((part, index) => (has(part) ? [{ kind, index, interruption }] : []));
  const interruptions = new Set(
    MACHINE_STATUSES.flatMap((status) => definitionOf(status).interruptions),
  );
  return [
    ...where('end', machines, () => true),
    ...[...interruptions].flatMap((interruption) =>
      where('interruption', machines, (machine) => canMake(machine, interruption), interruption),
    ),
    ...where('regime', stocks, ({ regimes }) => regimes.length > 1),
  ];
}

/** What a jump does to its machine in a mode. Null for a change of regime, and for a jump that cannot happen. */
export function transitionOf(mode: Mode, { kind, index, interruption }: Jump): Transition | null {
  if (kind === 'regime') return null;
  const condition = mode.machines[index]!;
  if (interruption === null) return endOf(condition);
  return definitionOf(condition.status).interruptions.includes(interruption) ? interruption : null;
}

/**
 * The time average of a function of a machine's rate. If the machine swings, this can differ from the
 * function's value at the mean rate.
 */
export function meanOver(
  { rates, swings }: Running,
  machine: number,
  valueAt: (machineRate: number) => number,
): number {
  const mean = rates[machine]!;
  const own = swings.find((candidate) => candidate.machine === machine);
  if (!own) return valueAt(mean);
  const highShare = (mean - own.low) / (own.high - own.low);
  return valueAt(own.low) + highShare * (valueAt(own.high) - valueAt(own.low));
}

/** The hazard of a jump in a mode, per time unit. `upkeep` is by machine. A plant with calendars must come from `plantAt`. */
export function jumpRate(
  plant: Plant,
  mode: Mode,
  jump: Jump,
  running: Running,
  upkeep: ArrayLike<number>,
): number {
  const { kind, index } = jump;
  if (kind === 'regime') return 1 / plant.stocks[index]!.regimes[mode.regimes[index]!]!.lasts;
  const transition = transitionOf(mode, jump);
  const machine = plant.machines[index]!;
  if (!transition || machine.isClosed) return 0;
  const { wear } = mode.machines[index]!;
  if (running.swings.length === 0)
    return transition.hazard(machine, upkeep[index]!, wear, running.rates[index]!);
  return meanOver(running, index, (rate) => transition.hazard(machine, upkeep[index]!, wear, rate));
}

export function jumpCost(plant: Plant, mode: Mode, jump: Jump, upkeep: ArrayLike<number>): number {
  return transitionOf(mode, jump)?.cost(plant.machines[jump.index]!, upkeep[jump.index]!) ?? 0;
}

/** Changes `mode` in place, and returns the transition that was made. It is only for a jump that `canHappen`. */
export function applyJump(plant: Plant, mode: Mode, jump: Jump): Transition | null {
  const { index } = jump;
  const transition = transitionOf(mode, jump);
  if (transition) {
    const wear = wearAfter(plant.machines[index]!, transition, mode.machines[index]!.wear);
    mode.machines[index] = conditionOf(
      { status: transition.to, failure: transition.failure },
      wear,
    );
  } else {
    mode.regimes[index] = (mode.regimes[index]! + 1) % plant.stocks[index]!.regimes.length;
  }
  return transition;
}

/** Whether any action lets the jump happen in a mode. */
export function canHappen(plant: Plant, mode: Mode, jump: Jump): boolean {
  if (jump.kind === 'regime') return true;
  const transition = transitionOf(mode, jump);
  return transition !== null && canMake(plant.machines[jump.index]!, transition);
}
