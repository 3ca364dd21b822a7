// The upwind Markov chain on one grid, solved by modified policy iteration with Gauss-Seidel sweeps.
import { Bellman, type Task } from './bellman.js';
import { valuesAt, type Valued } from './values.js';
import type { Grid } from './grid.js';
import type { Action, Mode } from './modes.js';

/** The Bellman residual that ends the iteration, as a share of the cost rate. */
const TOLERANCE = 1e-5;
/** A multiple of the number of sweep orders, for up to two stocks. */
const SWEEPS = 12;
const MAX_ROUNDS = 60;
/** A start or a stop is a jump at this rate. */
const AT_ONCE = 1e12;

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
  readonly #bellman: Bellman;
  /** A slow jump from each state to itself changes no cost, and lets a policy have absorbing states. */
  readonly #loop: number;

  constructor(
    private readonly task: Task,
    private readonly modes: Mode[],
    readonly grid: Grid,
    guess?: Valued,
  ) {
    const size = grid.size * modes.length;
    const jumpCounts = modes.map(
      ({ choices }) =>
        new Set(choices.flat().flatMap(({ jumps }) => jumps.map(({ to }) => to))).size,
    );
    const hazards = modes[0].choices.flat().flatMap(({ jumps }) => jumps.map(({ rate }) => rate));
    this.#loop = 0.01 * (Math.max(0, ...hazards) || 1);
    this.#bellman = new Bellman(task, modes, grid, 0);
    const width = grid.axes.length + Math.max(...jumpCounts, 1);
    this.values = new Float64Array(size);
    this.#costs = new Float64Array(size);
    this.#rows = new Int32Array(size + 1);
    this.#targets = new Int32Array(size * width);
    this.#rates = new Float64Array(size * width);
    if (guess) {
      this.gain = guess.gain;
      for (let node = 0; node < grid.size; node++)
        this.values.set(valuesAt(guess, grid.levelsOf(node)), node * modes.length);
    }
    const orders = this.#sweepOrders();
    for (let round = 0; !(this.#improve() <= TOLERANCE); round++) {
      if (round === MAX_ROUNDS) throw new Error('the reference solver did not converge');
      // Policies that are only roughly evaluated can follow each other in a cycle, so each round does more.
      for (let pass = 0; pass <= round; pass++) this.#evaluate(orders);
    }
  }

  /** What each action adds to the Hamiltonian, at any levels. The slopes are centred differences. */
  hamiltonians(mode: number, levels: number[], actions: Action[]): number[] {
    const values = valuesAt(this, levels);
    const slopes = this.grid.axes.map((axis, stock) => {
      const index = axis.indexOf(levels[stock]);
      const [low, high] = [axis.levelAt(index - 0.5), axis.levelAt(index + 0.5)];
      const valueAt = (level: number) => valuesAt(this, levels.with(stock, level))[mode];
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
    const { modes, values, gain } = this;
    const bellman = this.#bellman;
    const discount = this.task.plant.discount ?? 0;
    let [entry, worst] = [0, 0];
    const add = (target: number, rate: number) => {
      this.#targets[entry] = target;
      this.#rates[entry++] = rate;
    };
    // To go on is worth the value that one sweep would give a state. Switches compare these, and so form no cycle.
    const onward = new Float64Array(values.length);
    const outflows = new Float64Array(values.length);
    const residualAt = (state: number, tell: typeof add) =>
      bellman.hamiltonian(values, state, tell) - gain - discount * values[state];
    for (let state = 0; modes[0].switches.length > 0 && state < values.length; state++) {
      outflows[state] = discount + this.#loop;
      const residual = residualAt(state, (_, rate) => (outflows[state] += rate));
      onward[state] = values[state] + residual / outflows[state];
    }
    for (let state = 0; state < values.length; state++) {
      const best = bellman.bestSwitch(onward, state);
      const target = state - (state % modes.length) + (best?.to ?? 0);
      let residual: number;
      if (best && (onward[state] === Infinity || best.cost + onward[target] < onward[state])) {
        residual = (best.cost + values[target] - values[state]) * outflows[state];
        add(target, AT_ONCE);
        this.#costs[state] = AT_ONCE * best.cost;
      } else {
        residual = residualAt(state, add);
        this.#costs[state] = bellman.costRate;
      }
      this.#rows[state + 1] = entry;
      if (residual !== 0)
        worst = Math.max(worst, Math.abs(residual) / (Math.abs(gain) + bellman.stockCostAt(state)));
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
    const [modeCount, discount] = [this.modes.length, this.task.plant.discount ?? 0];
    const loop = this.#loop;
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
