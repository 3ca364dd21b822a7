// A plant's transition rates: for each mode and action, the drifts and the jumps to other modes.
import { MACHINE_STATUSES, upkeepChoices } from '../../model/plant/automaton.js';
import { effectOn } from '../../model/plant/flows.js';
import {
  applyJump,
  canHappen,
  jumpCost,
  jumpRate,
  jumpsOf,
  meanOver,
  type Jump,
} from '../../model/plant/jumps.js';
import { lumpedSpaceOf, type ModeSpace } from '../../model/plant/mode-space.js';
import type { Mode } from '../../model/plant/modes.js';
import { driftOf, failureRateAt } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import type { Action } from '../../model/policy/tables/policy.js';
import { candidatesIn } from './actions.js';

/**
 * One digit of an action's number: a choice of upkeep in one mode, shared by identical `machines` in the same
 * state. Each step of the digit adds `stride` to the number.
 */
export interface UpkeepDigit {
  machines: number[];
  count: number;
  stride: number;
}

export interface ModeActions {
  /** The number of the mode's first action, which stops every machine and asks for no maintenance. */
  first: number;
  /** The machines' candidate rates. The lowest digit of an action's number picks among them. */
  candidates: Action[];
  upkeep: UpkeepDigit[];
  count: number;
  /** The jumps whose rate depends on the action. Other jumps play no part in choosing an action. */
  controlled: number[];
}

/** Flat arrays for the solver's loops. Actions are numbered consecutively across all modes. */
export interface Transitions {
  modeCount: number;
  jumpsPerMode: number;
  modes: ModeActions[];
  /** By mode × jump: the mode that the jump leads to. */
  targets: Int32Array;
  /** By axis, then action. The second is all 0 where there is one stock. */
  drifts: [Float64Array, Float64Array];
  /**
   * By action: the stocks' limits at which the action is not allowed, as a mask of `floorBit`,
   * `ceilingBit` and `openBit`.
   */
  barredAt: Uint8Array;
  eventCostRates: Float64Array;
  /** By action × jump. */
  jumpRates: Float64Array;
}

export const floorBit = (axis: number): number => 1 << (2 * axis);
export const ceilingBit = (axis: number): number => 2 << (2 * axis);

/** A level at which the chain may not hold the stock with steady rates; see `AxisPlan.holdsAnywhere`. */
export const openBit = (axis: number): number => 16 << axis;

export function candidateOf({ first, candidates }: ModeActions, action: number): Action {
  return candidates[(action - first) % candidates.length]!;
}

export function upkeepOf({ first }: ModeActions, digit: UpkeepDigit, action: number): number {
  return (((action - first) / digit.stride) | 0) % digit.count;
}

/** By machine: its upkeep under an action. */
export function allUpkeepOf(plant: Plant, actions: ModeActions, action: number): number[] {
  const upkeep = plant.machines.map(() => 0);
  for (const digit of actions.upkeep)
    for (const machine of digit.machines) upkeep[machine] = upkeepOf(actions, digit, action);
  return upkeep;
}

export interface TransitionOptions {
  /** The plant's first stocks, one or two, are the chain's axes. */
  dimensions: number;
  /**
   * Whether to offer a swing (fast switching between two rates) as one action. Without it, a chain can swing
   * only by stepping between two nodes, at a cost that may hide the benefit until the grid is very fine.
   */
  maySwing: boolean;
  /** A cost rate to use in place of that of repairs and maintenance. */
  costRateOf?: (mode: Mode, action: Action) => number;
}

function distinctCandidates(plant: Plant, mode: Mode, options: TransitionOptions): Action[] {
  const distinct = new Map<string, Action>();
  for (const action of candidatesIn(plant, mode, options.dimensions, options.maySwing)) {
    const effect = [
      ...plant.stocks.map((_, stock) => driftOf(plant, stock, mode.regimes, action.rates)),
      ...plant.machines.map((machine, index) =>
        meanOver(action, index, (rate) => failureRateAt(machine, rate, mode.machines[index]!.wear)),
      ),
    ]
      .map((value) => value.toPrecision(11))
      .join();
    if (!distinct.has(effect)) distinct.set(effect, action);
  }
  return [...distinct.values()];
}

function modeActionsOf(
  plant: Plant,
  groups: number[][],
  mode: Mode,
  first: number,
  candidates: Action[],
): ModeActions {
  let count = candidates.length;
  const upkeep: UpkeepDigit[] = [];
  for (const group of groups) {
    for (const status of MACHINE_STATUSES) {
      const machines = group.filter((machine) => mode.machines[machine]!.status === status);
      const { wear } = mode.machines[group[0]!]!;
      const choices =
        machines.length > 0 ? upkeepChoices(plant.machines[group[0]!]!, { status, wear }) : 1;
      if (choices > 1) upkeep.push({ machines, count: choices, stride: count });
      count *= choices;
    }
  }
  return { first, candidates, upkeep, count, controlled: [] };
}

function barsOf(plant: Plant, { rates }: Action, axis: number, drift: number): number {
  const isFilled = plant.machines.some(
    (machine, index) => effectOn(axis, machine) > 0 && rates[index]! > 0,
  );
  return drift < 0 ? floorBit(axis) : drift > 0 && isFilled ? ceilingBit(axis) : 0;
}

export function targetsOf(plant: Plant, space: ModeSpace, jumps: Jump[]): Int32Array {
  const targets = new Int32Array(space.count * jumps.length);
  space.all().forEach(({ machines, regimes }, index) => {
    jumps.forEach((jump, column) => {
      const mode = {
        machines: machines.map(({ status, wear }) => ({ status, wear })),
        regimes: regimes.slice(),
      };
      if (canHappen(plant, mode, jump)) applyJump(plant, mode, jump);
      targets[index * jumps.length + column] = space.indexOf(mode);
    });
  });
  return targets;
}

export function buildTransitions(plant: Plant, options: TransitionOptions): Transitions {
  const space = lumpedSpaceOf(plant);
  const jumps = jumpsOf(plant);
  const all = space.all();
  let actionCount = 0;
  const modes = all.map((mode) => {
    const actions = modeActionsOf(
      plant,
      space.groups,
      mode,
      actionCount,
      distinctCandidates(plant, mode, options),
    );
    actionCount += actions.count;
    return actions;
  });
  const transitions: Transitions = {
    modeCount: space.count,
    jumpsPerMode: jumps.length,
    modes,
    targets: targetsOf(plant, space, jumps),
    drifts: [new Float64Array(actionCount), new Float64Array(actionCount)],
    barredAt: new Uint8Array(actionCount),
    eventCostRates: new Float64Array(actionCount),
    jumpRates: new Float64Array(actionCount * jumps.length),
  };

  const fillIn = (mode: Mode, actions: ModeActions, action: number): void => {
    const candidate = candidateOf(actions, action);
    const upkeep = allUpkeepOf(plant, actions, action);
    for (let axis = 0; axis < options.dimensions; axis++) {
      const drift = driftOf(plant, axis, mode.regimes, candidate.rates);
      transitions.drifts[axis]![action] = drift;
      transitions.barredAt[action]! |= barsOf(plant, candidate, axis, drift);
    }
    for (const axis of candidate.swings.length === 0 ? candidate.holds : [])
      transitions.barredAt[action]! |= openBit(axis);
    let costRate = 0;
    jumps.forEach((jump, column) => {
      const rate = jumpRate(plant, mode, jump, candidate, upkeep);
      transitions.jumpRates[action * jumps.length + column] = rate;
      costRate += rate * jumpCost(plant, mode, jump, upkeep);
    });
    transitions.eventCostRates[action] = options.costRateOf?.(mode, candidate) ?? costRate;
  };
  modes.forEach((actions, mode) => {
    for (let offset = 0; offset < actions.count; offset++) {
      fillIn(all[mode]!, actions, actions.first + offset);
    }
    const rates = transitions.jumpRates.subarray(
      actions.first * jumps.length,
      (actions.first + actions.count) * jumps.length,
    );
    actions.controlled = [...jumps.keys()].filter((jump) =>
      rates.some((rate, at) => at % jumps.length === jump && rate !== rates[jump]),
    );
  });
  return transitions;
}
