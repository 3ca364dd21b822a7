// One step back in time for a plant with one stock (semi-Lagrangian). The stock moves in a straight line for the whole
// step, and then the mode may jump. Values between levels come from cubics, so that the step smears far less than the
// chain's does: a weekend's stock is many times what the machines' stops call for, and its noise would drown theirs.
import { lumpedSpaceOf } from '../../model/plant/mode-space.js';
import { flowsIn } from '../../model/plant/physics.js';
import type { Stock } from '../../model/plant/plant.js';
import { clamp } from '../../model/support/numbers.js';
import type { Chain } from '../chain/chain.js';
import { cubicAt } from '../chain/grid.js';
import { switchCost, switchingMachines } from '../chain/starts.js';
import type { ModeActions } from '../chain/transitions.js';

/** Values by mode, then node. */
export type Rows = Float64Array[];

/** Costs beyond the plant's own, for each item of backlog and time unit, and for each item that is not met at once. */
export interface Surcharge {
  owed: number;
  unmet: number;
}

/** What an action adds to a value over one step: its cost, and the chance of each jump times the change of value. */
interface Events {
  cost: number;
  targets: number[];
  chances: number[];
}

/** By node: the cost of the stock's path, and the first node and the four weights of the cubic at the path's end. */
interface Move {
  costs: Float64Array;
  firsts: Int32Array;
  weights: Float64Array;
}

interface ModePlan {
  /** Those of the mode's first action. All other events are differences from these. */
  usual: Events;
  /** By digit of upkeep: each choice but the first. */
  upkeep: Events[][];
  /** The rates that need no machine to switch. */
  rates: { events: Events; move: Move }[];
  switches: { target: number; cost: number }[];
}

/** The mean cost rate along a straight path between two levels. */
function meanCostRate(stock: Stock, { owed, unmet }: Surcharge, from: number, to: number): number {
  const [low, high] = [Math.min(from, to), Math.max(from, to)];
  const short = low >= 0 ? 0 : high <= 0 ? 1 : low / (low - high);
  const backlog = -(low + Math.min(high, 0)) / 2;
  return (
    ((1 - short) * stock.holdingCost * (Math.max(low, 0) + high)) / 2 +
    short * (((stock.backlogCost ?? 0) + owed) * backlog + unmet)
  );
}

function addEvents(
  { cost, targets, chances }: Events,
  values: Rows,
  own: Float64Array,
  from: Float64Array,
  result: Float64Array,
): void {
  for (let node = 0; node < own.length; node++) result[node] = from[node]! + cost;
  for (let jump = 0; jump < targets.length; jump++) {
    const [after, chance] = [values[targets[jump]!]!, chances[jump]!];
    for (let node = 0; node < own.length; node++)
      result[node]! += chance * (after[node]! - own[node]!);
  }
}

function lowerTo(result: Float64Array, other: Float64Array, extra: number): void {
  for (let node = 0; node < result.length; node++) {
    const value = other[node]! + extra;
    if (value < result[node]!) result[node] = value;
  }
}

function lowerByMove(
  result: Float64Array,
  { costs, firsts, weights }: Move,
  after: Float64Array,
): void {
  for (let node = 0; node < result.length; node++) {
    const first = firsts[node]!;
    const value =
      costs[node]! +
      weights[4 * node]! * after[first]! +
      weights[4 * node + 1]! * after[first + 1]! +
      weights[4 * node + 2]! * after[first + 2]! +
      weights[4 * node + 3]! * after[first + 3]!;
    if (value < result[node]!) result[node] = value;
  }
}

export class Step {
  readonly #plans: ModePlan[];
  readonly #moves = new Map<string, Move>();
  readonly #switchCount: number;
  readonly #scratch: [Float64Array, Float64Array, Float64Array];

  /** `chain` is that of the plant as it is during the step. No hazard may exceed 1 ÷ `duration` in all. */
  constructor(
    private readonly chain: Chain,
    private readonly duration: number,
    private readonly surcharge: Surcharge,
  ) {
    const { plant, transitions } = chain.problem;
    const { jumpsPerMode, targets, jumpRates } = transitions;
    const switching = switchingMachines(plant);
    const firstSwitch = jumpsPerMode - (this.#switchCount = switching.length);
    const row = (): Float64Array => new Float64Array(chain.nodeCount);
    this.#scratch = [row(), row(), row()];
    this.#plans = lumpedSpaceOf(plant)
      .all()
      .map((mode, index): ModePlan => {
        const { first, candidates, upkeep }: ModeActions = transitions.modes[index]!;
        const eventsOf = (action: number, base?: number): Events =>
          this.#eventsOf(index, action, base);
        const { demand } = flowsIn(plant.stocks[0]!, mode.regimes[0]!);
        return {
          usual: eventsOf(first),
          upkeep: upkeep.map(({ choices, stride }) =>
            choices.slice(1).map((_, choice) => eventsOf(first + (choice + 1) * stride, first)),
          ),
          rates: candidates
            .map((_, candidate) => first + candidate)
            .filter((action) =>
              switching.every((_, at) => jumpRates[action * jumpsPerMode + firstSwitch + at] === 0),
            )
            .map((action) => ({
              events: eventsOf(action, first),
              move: this.#moveOf(action, demand),
            })),
          switches: switching.map((machine, at) => ({
            target: targets[index * jumpsPerMode + firstSwitch + at]!,
            cost: switchCost(plant, mode, machine),
          })),
        };
      });
  }

  /** Any cost of switching in the first action cancels, as only actions with no switch are taken. */
  #eventsOf(mode: number, action: number, base?: number): Events {
    const { jumpsPerMode, targets, jumpRates, eventCostRates } = this.chain.problem.transitions;
    const extra = (rates: Float64Array, width: number, at: number): number =>
      this.duration *
      (rates[action * width + at]! - (base === undefined ? 0 : rates[base * width + at]!));
    const chances = new Map<number, number>();
    for (let jump = 0; jump < jumpsPerMode - this.#switchCount; jump++) {
      const [target, chance] = [
        targets[mode * jumpsPerMode + jump]!,
        extra(jumpRates, jumpsPerMode, jump),
      ];
      if (chance !== 0 && target !== mode) chances.set(target, (chances.get(target) ?? 0) + chance);
    }
    return {
      cost: extra(eventCostRates, 1, 0),
      targets: [...chances.keys()],
      chances: [...chances.values()],
    };
  }

  #moveOf(action: number, demand: number): Move {
    const { chain, duration } = this;
    const { levels, limits, charges } = chain.axes[0];
    const { plant, transitions } = chain.problem;
    const [drift, bars] = [transitions.drifts[0][action]!, transitions.barredAt[action]!];
    const key = [drift, bars, demand].join();
    if (this.#moves.has(key)) return this.#moves.get(key)!;
    const surcharge = { ...this.surcharge, unmet: this.surcharge.unmet * demand };
    const rateOver = (from: number, to: number): number =>
      meanCostRate(plant.stocks[0]!, surcharge, from, to);
    const decay = Math.exp(-chain.discount * duration);
    const move = {
      costs: new Float64Array(levels.length),
      firsts: new Int32Array(levels.length),
      weights: new Float64Array(4 * levels.length),
    };
    levels.forEach((level, node) => {
      const free = level + drift * duration;
      const end = clamp(free, levels[0]!, levels.at(-1)!);
      const moving = end === free ? 1 : (end - level) / (free - level);
      const cost =
        duration * (moving * rateOver(level, end) + (1 - moving) * rateOver(end, end)) +
        Math.abs(free - end) * (drift < 0 ? charges.low : charges.high);
      const { first, weights } = cubicAt(levels, end);
      move.costs[node] = bars & limits[node]! ? Infinity : Math.sqrt(decay) * cost;
      move.firsts[node] = first;
      weights.forEach((weight, at) => (move.weights[4 * node + at] = decay * weight));
    });
    this.#moves.set(key, move);
    return move;
  }

  /** Writes to `result` the least cost from one step before `values`. */
  back(values: Rows, result: Rows): void {
    const [common, best, trial] = this.#scratch;
    for (let mode = 0; mode < values.length; mode++) {
      const { usual, upkeep, rates } = this.#plans[mode]!;
      const own = values[mode]!;
      addEvents(usual, values, own, own, common);
      for (const choices of upkeep) {
        best.set(common);
        for (const events of choices) {
          addEvents(events, values, own, common, trial);
          lowerTo(best, trial, 0);
        }
        common.set(best);
      }
      result[mode]!.fill(Infinity);
      for (const { events, move } of rates) {
        const isUsual = events.cost === 0 && events.targets.length === 0;
        if (!isUsual) addEvents(events, values, own, common, trial);
        lowerByMove(result[mode]!, move, isUsual ? common : trial);
      }
    }
    // A switch takes no time, and each machine may make one.
    for (let round = 0; round < this.#switchCount; round++) {
      this.#plans.forEach(({ switches }, mode) => {
        for (const { target, cost } of switches) lowerTo(result[mode]!, result[target]!, cost);
      });
    }
  }
}
