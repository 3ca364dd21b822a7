// The upwind Markov chain on one grid, solved by modified policy iteration with Gauss-Seidel sweeps.
import type { Plant } from '../../../index.js';
import type { Grid } from './grid.js';
import type { Action, Mode } from './modes.js';

/** The Bellman residual that ends the iteration, as a share of the cost rate. */
const TOLERANCE = 1e-5;
/** A multiple of the number of sweep orders, for up to two stocks. */
const SWEEPS = 12;
const MAX_ROUNDS = 60;

/** A state is numbered node · modes + mode. */
export class Chain {
  /** By state: the cost beyond that of the first mode with empty stocks. */
  readonly values: Float64Array;
  /** The average cost or, with a discount, the discount times the cost of that same state. */
  gain = 0;

  // The present policy. By state: its cost rate, and where its row of transitions starts.
  readonly #costs: Float64Array;
  readonly #rows: Int32Array;
  readonly #targets: Int32Array;
  readonly #rates: Float64Array;

  constructor(
    private readonly plant: Plant,
    private readonly modes: Mode[],
    readonly grid: Grid,
    guess?: Chain,
  ) {
    const size = grid.size * modes.length;
    const jumpCounts = modes.map(
      ({ choices }) =>
        new Set(choices.flat().flatMap(({ jumps }) => jumps.map(({ to }) => to))).size,
    );
    const width = grid.axes.length + Math.max(...jumpCounts);
    this.values = new Float64Array(size);
    this.#costs = new Float64Array(size);
    this.#rows = new Int32Array(size + 1);
    this.#targets = new Int32Array(size * width);
    this.#rates = new Float64Array(size * width);
    if (guess) {
      this.gain = guess.gain;
      for (let node = 0; node < grid.size; node++)
        this.values.set(guess.valuesAt(grid.levelsOf(node)), node * modes.length);
    }
    const orders = this.#sweepOrders();
    for (let round = 0; !(this.#improve() <= TOLERANCE); round++) {
      if (round === MAX_ROUNDS) throw new Error('the reference solver did not converge');
      // Policies that are only roughly evaluated can follow each other in a cycle, so each round does more.
      for (let pass = 0; pass <= round; pass++) this.#evaluate(orders);
    }
  }

  /** By mode. */
  valuesAt(levels: number[]): number[] {
    const { modes, values } = this;
    const corners = this.grid.around(levels);
    return modes.map((_, mode) =>
      corners.reduce(
        (sum, { node, weight }) => sum + weight * values[node * modes.length + mode],
        0,
      ),
    );
  }

  /** What each action adds to the Hamiltonian, at any levels. The slopes are centred differences. */
  hamiltonians(mode: number, levels: number[], actions: Action[]): number[] {
    const values = this.valuesAt(levels);
    const slopes = this.grid.axes.map((axis, stock) => {
      const index = axis.indexOf(levels[stock]);
      const [low, high] = [axis.levelAt(index - 0.5), axis.levelAt(index + 0.5)];
      const valueAt = (level: number) => this.valuesAt(levels.with(stock, level))[mode];
      return (valueAt(high) - valueAt(low)) / (high - low);
    });
    return actions.map(
      ({ cost, drift, jumps }) =>
        cost +
        drift.reduce((sum, speed, stock) => sum + speed * slopes[stock], 0) +
        jumps.reduce((sum, { to, rate }) => sum + rate * (values[to] - values[mode]), 0),
    );
  }

  /** The nodes in order from each corner of the grid, so that every drift has a sweep against it. */
  #sweepOrders(): Int32Array[] {
    const { grid } = this;
    return Array.from({ length: 2 ** grid.axes.length }, (_, corner) =>
      Int32Array.from({ length: grid.size }, (_, node) =>
        grid.nodeOf(
          grid
            .indexesOf(node)
            .map((index, stock) =>
              (corner >> stock) & 1 ? grid.axes[stock].levels.length - 1 - index : index,
            ),
        ),
      ),
    );
  }

  /** Makes the policy greedy for the values, and returns the largest relative Bellman residual. */
  #improve(): number {
    const { plant, modes, grid, values, gain } = this;
    const stocks = grid.axes.length;
    const strides = grid.strides.map((stride) => stride * modes.length);
    const [above, below, slopeUp, slopeDown] = [0, 0, 0, 0].map(() => new Float64Array(stocks));
    let [entry, worst] = [0, 0];
    const add = (target: number, rate: number) => {
      this.#targets[entry] = target;
      this.#rates[entry++] = rate;
    };
    for (let node = 0; node < grid.size; node++) {
      let stockCost = 0;
      grid.indexesOf(node).forEach((index, stock) => {
        const { levels } = grid.axes[stock];
        const { holdingCost, backlogCost } = plant.stocks[stock];
        const level = levels[index];
        stockCost += level < 0 ? -level * backlogCost! : level * holdingCost;
        // The distances to the next levels are 0 at the ends of the grid.
        above[stock] = index < levels.length - 1 ? levels[index + 1] - level : 0;
        below[stock] = index > 0 ? level - levels[index - 1] : 0;
      });
      const first = node * modes.length;
      for (let mode = 0; mode < modes.length; mode++) {
        const state = first + mode;
        const value = values[state];
        for (let stock = 0; stock < stocks; stock++) {
          slopeUp[stock] = above[stock] && (values[state + strides[stock]] - value) / above[stock];
          slopeDown[stock] =
            below[stock] && (value - values[state - strides[stock]]) / below[stock];
        }
        let hamiltonian = (this.#costs[state] = stockCost);
        for (const actions of modes[mode].choices) {
          let best = actions[0];
          let least = Infinity;
          for (const action of actions) {
            let sum = action.cost;
            for (const { to, rate } of action.jumps) sum += rate * (values[first + to] - value);
            for (let stock = 0; stock < stocks; stock++) {
              // No machine may push a stock past an end. Demand and returns that would do so are lost.
              const drift = action.drift[stock];
              if (drift > 0)
                sum += !above[stock] && action.fills[stock] ? Infinity : drift * slopeUp[stock];
              if (drift < 0)
                sum += !below[stock] && action.drains[stock] ? Infinity : drift * slopeDown[stock];
            }
            if (sum < least) {
              best = action;
              least = sum;
            }
          }
          hamiltonian += least;
          this.#costs[state] += best.cost;
          for (const { to, rate } of best.jumps) add(first + to, rate);
          for (let stock = 0; stock < stocks; stock++) {
            const drift = best.drift[stock];
            if (drift > 0 && above[stock]) add(state + strides[stock], drift / above[stock]);
            if (drift < 0 && below[stock]) add(state - strides[stock], -drift / below[stock]);
          }
        }
        this.#rows[state + 1] = entry;
        const residual = hamiltonian - gain - (plant.discount ?? 0) * value;
        if (residual !== 0)
          worst = Math.max(worst, Math.abs(residual) / (Math.abs(gain) + stockCost));
      }
    }
    return worst;
  }

  /**
   * Moves the values towards those of the policy. The same sweeps, on a cost rate of 1, give the time
   * that they span, and so the change of gain that keeps the value of empty stocks at 0.
   */
  #evaluate(orders: Int32Array[]): void {
    const { grid, values, gain } = this;
    const [costs, rows, targets, rates] = [this.#costs, this.#rows, this.#targets, this.#rates];
    const [modeCount, discount] = [this.modes.length, this.plant.discount ?? 0];
    // A slow jump from each state to itself changes no cost, and lets a policy have absorbing states.
    const loop =
      0.01 *
      Math.max(
        0,
        ...this.modes[0].choices.flat().flatMap(({ jumps }) => jumps.map(({ rate }) => rate)),
      );
    const times = new Float64Array(values.length);
    for (let sweep = 0; sweep < SWEEPS; sweep++) {
      const order = orders[sweep % orders.length];
      for (let at = 0; at < order.length; at++) {
        for (let state = order[at] * modeCount, end = state + modeCount; state < end; state++) {
          let outflow = discount + loop;
          let value = costs[state] - gain + loop * values[state];
          let time = 1 + loop * times[state];
          for (let entry = rows[state]; entry < rows[state + 1]; entry++) {
            outflow += rates[entry];
            value += rates[entry] * values[targets[entry]];
            time += rates[entry] * times[targets[entry]];
          }
          values[state] = value / outflow;
          times[state] = time / outflow;
        }
      }
    }
    const origin = modeCount * grid.nodeOf(grid.axes.map((axis) => axis.indexOf(0)));
    const change = values[origin] / times[origin];
    this.gain += change;
    for (let state = 0; state < values.length; state++) values[state] -= change * times[state];
  }
}
