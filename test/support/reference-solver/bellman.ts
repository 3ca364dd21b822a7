// The best action in each state of the upwind chain, or else the action that a given policy takes there.
import type { Plant } from '../../../index.js';
import type { Grid } from './grid.js';
import { combined, type Action, type Mode, type Switch } from './modes.js';

export interface Turn {
  share: number;
  values: Record<string, number>;
}

/** A policy to price, in place of the best one. */
export interface Steering {
  /** The times of the week at which it changes. */
  times: number[];
  /** Given the state of each automaton: the value of each control, in each of some turns too fast to see. Each mode has its own lists. */
  turnsIn: (states: Record<string, string>, levels: number[], time: number) => Turn[];
}

export interface Task {
  plant: Plant;
  steering?: Steering;
  /** With `steering`: in place of all costs, count this stock's demand while it is in backlog. */
  unmetOf?: number;
}

export class Bellman {
  /** That of the last `hamiltonian`'s action. */
  costRate = 0;
  /** By node. */
  readonly #stockCosts: number[];
  /** By node · stocks + stock: the level, and the distances to the next levels, which are 0 at the ends of the grid. */
  readonly #levels: number[] = [];
  readonly #above: number[] = [];
  readonly #below: number[] = [];
  /** By state, if the plant is steered. */
  readonly #steered: (Action[][] | Switch)[] = [];
  readonly #costWeight: number;
  readonly #lostCosts: number[];

  constructor(
    private readonly task: Task,
    private readonly modes: Mode[],
    private readonly grid: Grid,
    time: number,
  ) {
    const { plant, steering, unmetOf } = task;
    this.#costWeight = unmetOf === undefined ? 1 : 0;
    this.#lostCosts = plant.stocks.map(({ lostSaleCost = 0 }) => lostSaleCost);
    const known = new Map<Turn[], Action[][] | Switch>();
    this.#stockCosts = Array.from({ length: grid.size }, (_, node) => {
      const point = grid.levelsOf(node);
      grid.indexesOf(node).forEach((index, stock) => {
        const { levels } = grid.axes[stock];
        this.#levels.push(levels[index]);
        this.#above.push(index < levels.length - 1 ? levels[index + 1] - levels[index] : 0);
        this.#below.push(index > 0 ? levels[index] - levels[index - 1] : 0);
      });
      for (const mode of steering ? modes : []) {
        const turns = steering!.turnsIn(mode.states, point, time);
        if (!known.has(turns)) {
          const found = turns.map(({ values }) => mode.obey(values));
          const made = found.find((own) => 'to' in own);
          const shares = turns.map(({ share }) => share);
          known.set(
            turns,
            made
              ? { ...made, cost: this.#costWeight * made.cost }
              : [[combined(found as Action[], shares)]],
          );
        }
        this.#steered.push(known.get(turns)!);
      }
      return plant.stocks.reduce(
        (sum, { holdingCost, backlogCost }, stock) =>
          sum + point[stock] * (point[stock] < 0 ? -backlogCost! : holdingCost),
        0,
      );
    });
  }

  stockCostAt(state: number): number {
    const [node, { unmetOf }] = [Math.floor(state / this.modes.length), this.task];
    if (unmetOf === undefined) return this.#stockCosts[node];
    const isOwing = this.#levels[node * this.grid.axes.length + unmetOf] < 0;
    return isOwing ? this.modes[state % this.modes.length].demands[unmetOf] : 0;
  }

  /** The lists of actions to choose from; null where the given policy starts or stops a machine. */
  choicesAt(state: number): Action[][] | null {
    const choices = this.task.steering
      ? this.#steered[state]
      : this.modes[state % this.modes.length].choices;
    return Array.isArray(choices) ? choices : null;
  }

  /** The cheapest start or stop, if there is any. */
  bestSwitch(values: Float64Array, state: number): Switch | undefined {
    const steered = this.#steered[state];
    if (steered) return Array.isArray(steered) ? undefined : steered;
    const first = state - (state % this.modes.length);
    let best: Switch | undefined;
    for (const own of this.modes[state - first].switches)
      if (!best || own.cost + values[first + own.to] < best.cost + values[first + best.to])
        best = own;
    return best;
  }

  /** Infinite if the plant cannot go on without a switch. `add` is told each transition of the best action. */
  hamiltonian(
    values: Float64Array,
    state: number,
    add: (target: number, rate: number) => void,
  ): number {
    const { modes, grid } = this;
    const [above, below, lostCosts] = [this.#above, this.#below, this.#lostCosts];
    const first = state - (state % modes.length);
    const choices = this.choicesAt(state);
    if (!choices) return Infinity;
    const stocks = grid.axes.length;
    const at = (first / modes.length) * stocks;
    const value = values[state];
    // At an end that only the grid has, a given policy may push on, to no effect.
    const barrier = this.task.steering ? 0 : Infinity;
    let hamiltonian = (this.costRate = this.stockCostAt(state));
    for (const actions of choices) {
      let [best, least, leastCost] = [actions[0], Infinity, 0];
      for (const action of actions) {
        let [cost, change] = [action.cost, 0];
        for (const { to, rate } of action.jumps) change += rate * (values[first + to] - value);
        for (let stock = 0; stock < stocks; stock++) {
          const drift = action.drift[stock];
          if (drift === 0) continue;
          const step = drift > 0 ? above[at + stock] : -below[at + stock];
          const next = state + Math.sign(drift) * grid.strides[stock] * modes.length;
          // No machine may push a stock past an end. Demand and returns that would do so are lost.
          if (step !== 0) change += (drift / step) * (values[next] - value);
          else if (drift > 0 ? action.fills[stock] : action.drains[stock]) change += barrier;
          if (step === 0 && drift < 0) cost -= drift * lostCosts[stock];
        }
        cost *= this.#costWeight;
        if (cost + change < least) {
          best = action;
          least = cost + change;
          leastCost = cost;
        }
      }
      hamiltonian += least;
      this.costRate += leastCost;
      for (const { to, rate } of best.jumps) add(first + to, rate);
      for (const [stock, drift] of best.drift.entries()) {
        const stride = grid.strides[stock] * modes.length;
        if (drift > 0 && above[at + stock]) add(state + stride, drift / above[at + stock]);
        if (drift < 0 && below[at + stock]) add(state - stride, -drift / below[at + stock]);
      }
    }
    return hamiltonian;
  }
}
