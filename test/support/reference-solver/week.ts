// A plant with one stock and calendars: steps back through the week, week after week until the values repeat. In each
// step the stock moves by its drift, and values are interpolated there. An upwind chain would blur a weekend's fall.
import { Bellman, type Task } from './bellman.js';
import type { Axis, Grid } from './grid.js';
import type { Action } from './modes.js';
import type { Period } from './periods.js';
import { valuesAt, type Valued } from './values.js';

/** The change from week to week that ends the iteration, as a share of a week's cost. */
const TOLERANCE = 2e-5;
const MAX_WEEKS = 300;
const FIRST_STEPS = 168;

/** By node, where a move ends: the first of four nodes, their weights, and how far it would go below the axis. */
interface Landings {
  firsts: number[];
  weights: number[];
  shortfalls: number[];
}

function landingsOf(axis: Axis, move: number): Landings {
  const { levels } = axis;
  const landings: Landings = { firsts: [], weights: [], shortfalls: [] };
  for (const level of levels) {
    const to = Math.max(levels[0], Math.min(level + move, levels.at(-1)!));
    const cell = Math.max(0, Math.min(Math.floor(axis.indexOf(to)), levels.length - 2));
    const first = Math.max(0, Math.min(cell - 1, levels.length - 4));
    const four = [first, first + 1, first + 2, first + 3];
    // A cubic that is off centre could make the march unstable.
    const used = first === cell - 1 ? four : [cell, cell + 1];
    const weightOf = (node: number) =>
      used.reduce(
        (own, other) =>
          other === node ? own : (own * (to - levels[other])) / (levels[node] - levels[other]),
        1,
      );
    landings.firsts.push(first);
    landings.weights.push(...four.map((node) => (used.includes(node) ? weightOf(node) : 0)));
    landings.shortfalls.push(Math.max(0, levels[0] - level - move));
  }
  return landings;
}

/** The steps of one period. */
class Stretch {
  readonly #bellman: Bellman;
  /** By state: half a step's stock cost, the actions that move the stock, and the other lists of actions. */
  readonly #halfCosts: number[] = [];
  readonly #moves: { action: Action; landings: Landings }[][] = [];
  readonly #others: Action[][][] = [];

  constructor(
    private readonly task: Task,
    private readonly period: Period,
    grid: Grid,
    readonly step: number,
    known: Map<number, Landings>,
  ) {
    this.#bellman = new Bellman(task, period.modes, grid, period.middle);
    const moveOf = (action: Action) => {
      const move = action.drift[0] * step;
      if (!known.has(move)) known.set(move, landingsOf(grid.axes[0], move));
      return { action, landings: known.get(move)! };
    };
    for (let state = 0; state < grid.size * period.modes.length; state++) {
      const node = Math.floor(state / period.modes.length);
      const [moving, ...others] = this.#bellman.choicesAt(state) ?? [[]];
      // No machine may push the stock past an end.
      const isFree = ({ drift: [drift], fills, drains }: Action) =>
        task.steering !== undefined ||
        !(drift > 0 ? node === grid.size - 1 && fills[0] : drift < 0 && node === 0 && drains[0]);
      this.#halfCosts.push((step / 2) * this.#bellman.stockCostAt(state));
      this.#moves.push(moving.filter(isFree).map(moveOf));
      this.#others.push(others);
    }
  }

  /** Changes `values` to those one step earlier. `later` and `onward` are scratch space. */
  stepBack(values: Float64Array, later: Float64Array, onward: Float64Array): void {
    const { step, task } = this;
    const count = this.period.modes.length;
    const kept = Math.exp(-step * (task.plant.discount ?? 0));
    const weight = task.unmetOf === undefined ? 1 : 0;
    const lostCost = task.plant.stocks[0].lostSaleCost ?? 0;
    for (let state = 0; state < values.length; state++) {
      const first = state - (state % count);
      let value = values[state] + this.#halfCosts[state];
      for (const actions of this.#others[state]) {
        let least = Infinity;
        for (const { cost, jumps } of actions) {
          let sum = cost;
          for (const { to, rate } of jumps) sum += rate * (values[first + to] - values[state]);
          least = Math.min(least, sum);
        }
        value += step * least;
      }
      later[state] = value;
    }
    for (let node = 0, state = 0; state < values.length; node++) {
      for (let mode = 0; mode < count; mode++, state++) {
        let least = Infinity;
        for (const { action, landings } of this.#moves[state]) {
          const own = landed(later, landings, node, mode, count);
          let sum = own + weight * (step * action.cost + lostCost * landings.shortfalls[node]);
          for (const { to, rate } of action.jumps)
            sum += step * rate * (landed(later, landings, node, to, count) - own);
          if (sum < least) least = sum;
        }
        onward[state] = kept * least + this.#halfCosts[state];
      }
    }
    const hasSwitches = this.period.modes[0].switches.length > 0;
    for (let state = 0; state < values.length; state++)
      values[state] = hasSwitches ? this.#afterSwitches(onward, state, count) : onward[state];
  }

  #afterSwitches(onward: Float64Array, state: number, turns: number): number {
    const best = this.#bellman.bestSwitch(onward, state);
    if (!best) return onward[state];
    if (turns < 0) throw new Error('machines start and stop without end');
    const target = state - (state % this.period.modes.length) + best.to;
    // A given policy may answer one switch with another.
    const there = this.task.steering
      ? this.#afterSwitches(onward, target, turns - 1)
      : onward[target];
    return Math.min(onward[state], best.cost + there);
  }
}

function landed(
  values: Float64Array,
  { firsts, weights }: Landings,
  node: number,
  mode: number,
  count: number,
) {
  const at = firsts[node] * count + mode;
  return (
    weights[4 * node] * values[at] +
    weights[4 * node + 1] * values[at + count] +
    weights[4 * node + 2] * values[at + 2 * count] +
    weights[4 * node + 3] * values[at + 3 * count]
  );
}

/** The values are those on Monday at 00:00. */
export class Week implements Valued {
  values: Float64Array;
  gain = 0;

  constructor(
    task: Task,
    periods: Period[],
    readonly grid: Grid,
    halvings: number,
    guess?: Valued,
  ) {
    const count = periods[0].modes.length;
    const discount = task.plant.discount ?? 0;
    this.values = new Float64Array(grid.size * count);
    const [later, onward] = [this.values.slice(), this.values.slice()];
    for (let node = 0; guess && node < grid.size; node++)
      this.values.set(valuesAt(guess, grid.levelsOf(node)), node * count);
    const week = periods.reduce((sum, { length }) => sum + length, 0);
    const hazardOf = ({ jumps }: Action) => jumps.reduce((sum, { rate }) => sum + rate, 0);
    const quickest = Math.max(
      ...[...new Set(periods.flatMap(({ modes }) => modes))].map(({ choices }) =>
        choices.reduce((sum, actions) => sum + Math.max(...actions.map(hazardOf)), 0),
      ),
    );
    // On no grid may a step hold more than one jump on average.
    const pace = Math.max(FIRST_STEPS / week, Math.ceil(quickest / 2)) * 2 ** halvings;
    const known = new Map<number, Landings>();
    const stretches = periods.toReversed().map((period) => {
      const steps = Math.ceil(period.length * Math.max(pace, quickest) - 1e-9);
      return { steps, stretch: new Stretch(task, period, grid, period.length / steps, known) };
    });
    const origin = count * grid.nodeOf([grid.axes[0].indexOf(0)]);
    const span = discount === 0 ? week : -Math.expm1(-discount * week) / discount;
    for (let weeks = 0, isCalm = false; !isCalm; weeks++) {
      if (weeks === MAX_WEEKS) throw new Error('the reference solver did not converge');
      for (const { stretch, steps } of stretches)
        for (let done = 0; done < steps; done++) stretch.stepBack(this.values, later, onward);
      const cost = this.values[origin];
      this.values = this.values.map((value) => value - cost);
      isCalm = weeks > 1 && Math.abs(cost / span - this.gain) <= TOLERANCE * Math.abs(this.gain);
      this.gain = cost / span;
    }
  }
}
