// A plant's transition rates: for each mode and action, the drifts and the jumps to other modes.
import { failureKindsOf } from '../../model/plant/failures.js';
import { isPushed } from '../../model/plant/flow-limits.js';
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
import { copyOfMode, type Mode } from '../../model/plant/modes.js';
import { driftOf, failureRateAt, itemCostRate } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import type { Action } from '../../model/policy/tables/policy.js';
import { candidatesIn } from './actions.js';
import {
  chosenSwitches,
  modeAfterSwitch,
  needsSwitch,
  switchCost,
  switchingMachines,
  switchRateOf,
} from './starts.js';
import { upkeepChoicesIn, type UpkeepChoices } from './upkeep.js';

/** One digit of an action's number, with `count` values. Each step of the digit adds `stride` to the number. */
export interface UpkeepDigit extends UpkeepChoices {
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
  /** The plant's own jumps, and after them the switches of ./starts.ts. */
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
    digit.choices[upkeepOf(actions, digit, action)]!.forEach(
      (own, place) => (upkeep[digit.machines[place]!] = own),
    );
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
  /** A cost rate to use in place of that of items, starts, repairs and maintenance. */
  costRateOf?: (mode: Mode, action: Action) => number;
}

function distinctCandidates(plant: Plant, mode: Mode, options: TransitionOptions): Action[] {
  const distinct = new Map<string, Action>();
  for (const action of candidatesIn(plant, mode, options.dimensions, options.maySwing)) {
    // The first action stops every machine, and is kept even so.
    if (distinct.size > 0 && chosenSwitches(plant, mode, action.rates).length > 1) continue;
    const effect = [
      ...plant.stocks.map((_, stock) => driftOf(plant, stock, mode.regimes, action.rates)),
      ...plant.machines.flatMap((machine, index) =>
        failureKindsOf(machine).map((failure) =>
          meanOver(action, index, (rate) =>
            failureRateAt(machine, rate, mode.machines[index]!.wear, failure),
          ),
        ),
      ),
      itemCostRate(plant, action.rates),
      ...switchingMachines(plant).map((machine) => Math.sign(action.rates[machine]!)),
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
  const upkeep = upkeepChoicesIn(plant, groups, mode).map((own): UpkeepDigit => {
    const stride = count;
    count *= own.choices.length;
    return { ...own, count: own.choices.length, stride };
  });
  return { first, candidates, upkeep, count, controlled: [] };
}

function barsOf(plant: Plant, { rates }: Action, axis: number, drift: number): number {
  if (!isPushed(plant, axis, rates, Math.sign(drift))) return 0;
  return drift < 0 ? floorBit(axis) : ceilingBit(axis);
}

/** By mode × jump: the mode that it leads to. The switches of the machines in `switching` follow the jumps. */
export function targetsOf(
  plant: Plant,
  space: ModeSpace,
  jumps: Jump[],
  switching: number[] = [],
): Int32Array {
  const width = jumps.length + switching.length;
  const targets = new Int32Array(space.count * width);
  space.all().forEach((before, index) => {
    jumps.forEach((jump, column) => {
      const mode = copyOfMode(before);
      if (canHappen(plant, mode, jump)) applyJump(plant, mode, jump);
      targets[index * width + column] = space.indexOf(mode);
    });
    switching.forEach(
      (machine, at) =>
        (targets[index * width + jumps.length + at] = modeAfterSwitch(space, before, machine)),
    );
  });
  return targets;
}

export function buildTransitions(plant: Plant, options: TransitionOptions): Transitions {
  const space = lumpedSpaceOf(plant);
  const jumps = jumpsOf(plant);
  const [switching, switchRate] = [switchingMachines(plant), switchRateOf(plant)];
  const width = jumps.length + switching.length;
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
    jumpsPerMode: width,
    modes,
    targets: targetsOf(plant, space, jumps, switching),
    drifts: [new Float64Array(actionCount), new Float64Array(actionCount)],
    barredAt: new Uint8Array(actionCount),
    eventCostRates: new Float64Array(actionCount),
    jumpRates: new Float64Array(actionCount * width),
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
    let costRate = itemCostRate(plant, candidate.rates);
    jumps.forEach((jump, column) => {
      const rate = jumpRate(plant, mode, jump, candidate, upkeep);
      transitions.jumpRates[action * width + column] = rate;
      costRate += rate * jumpCost(plant, mode, jump, upkeep);
    });
    switching.forEach((machine, at) => {
      if (!needsSwitch(mode, machine, candidate.rates[machine]!)) return;
      transitions.jumpRates[action * width + jumps.length + at] = switchRate;
      costRate += switchRate * switchCost(plant, mode, machine);
    });
    const chosen = chosenSwitches(plant, mode, candidate.rates);
    if (chosen.length > 1) costRate += switchRate * plant.machines[chosen[0]!]!.startCost!;
    // A stock's limit may call for several stops, and takes no harm from the instant between them.
    else if (switching.length > 1 && chosen.some((machine) => candidate.rates[machine] === 0))
      transitions.barredAt[action] = 0;
    transitions.eventCostRates[action] = options.costRateOf?.(mode, candidate) ?? costRate;
  };
  modes.forEach((actions, mode) => {
    for (let offset = 0; offset < actions.count; offset++) {
      fillIn(all[mode]!, actions, actions.first + offset);
    }
    const rates = transitions.jumpRates.subarray(
      actions.first * width,
      (actions.first + actions.count) * width,
    );
    actions.controlled = [...Array(width).keys()].filter((jump) =>
      rates.some((rate, at) => at % width === jump && rate !== rates[jump]),
    );
  });
  return transitions;
}
