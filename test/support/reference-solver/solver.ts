// A second solver, to judge the one in compiler/. It reads a parsed plant as plain data, and runs
// none of the product's code. It is short rather than fast: the caller says how fine a grid to use.
import type { Plant } from '../../../index.js';
import { automataOf } from './automata.js';
import type { Task } from './bellman.js';
import { Chain } from './chain.js';
import { Axis, Grid } from './grid.js';
import { modesOf, type Mode } from './modes.js';
import { periodsOf } from './periods.js';
import { valuesAt, type Valued } from './values.js';
import { Week } from './week.js';

export interface Resolution {
  /** By stock: levels are evenly spaced within so many items of 0, and ever wider apart beyond. */
  units: number[];
  /** How often the first grid's step, a quarter of the unit, is halved. At least 3. */
  halvings: number;
}

/** The grid is wide enough once doubling its reach changes the cost by less than this share. */
const EDGE_EFFECT = 1e-5;
const FARTHEST = 1e7;
/** Richardson's weights, finest grid first. They cancel the errors in h and in h². */
const WEIGHTS = [8 / 3, -2, 1 / 3];

export class ReferenceSolution {
  readonly #modes: Mode[];
  /** The finest first. */
  readonly #chains: Valued[];

  constructor(
    private readonly plant: Plant,
    { units, halvings }: Resolution,
    given: Omit<Task, 'plant'> = {},
  ) {
    this.#modes = modesOf(automataOf(plant), plant.stocks.length);
    const task = { plant, ...given };
    const periods = periodsOf(task);
    const solveOn = (reach: number, halved: number, guess?: Valued): Valued => {
      const axes = plant.stocks.map((stock, at) => new Axis(stock, units[at], reach, halved));
      const grid = new Grid(axes);
      return periods
        ? new Week(task, periods, grid, halved, guess)
        : new Chain(task, this.#modes, grid, guess);
    };
    // The first grid spreads a stock so far that it would ask for a needless reach, so the second decides.
    let reach =
      (periods ? 16 : 2) *
      Math.max(...units, ...plant.stocks.map(({ initial }) => Math.abs(initial)));
    let chain = solveOn(reach, 1);
    for (; ; reach *= 2) {
      const wider = solveOn(2 * reach, 1, chain);
      const [near, far] = [this.#costOn(chain), this.#costOn(wider)];
      if (Math.abs(far - near) <= (periods ? 20 : 1) * EDGE_EFFECT * near) break;
      if (reach > FARTHEST * Math.max(...units)) throw new Error('a stock drifts away');
      chain = wider;
    }
    this.#chains = [chain, solveOn(reach, 0, chain)];
    for (let halved = 2; halved <= halvings; halved++)
      this.#chains.unshift(solveOn(reach, halved, this.#chains[0]));
  }

  get cost(): number {
    return this.#extrapolated((chain) => this.#costOn(chain));
  }

  /** How far the last halving moved the extrapolated cost. */
  get error(): number {
    return Math.abs(this.cost - this.#extrapolated((chain) => this.#costOn(chain), 1));
  }

  costFrom(levels: number[]): number {
    return this.#extrapolated((chain) => this.#costOn(chain, levels));
  }

  /**
   * The value of a control that minimises the Hamiltonian, away from the ends of the stocks.
   * `states` names the automata that are not in their first state. Only for a plant with no calendar.
   */
  decide(control: string, states: Record<string, string>, levels: number[]): number {
    const wanted = JSON.stringify({ ...this.#modes[0].states, ...states });
    const mode = this.#modes.findIndex(({ states }) => JSON.stringify(states) === wanted);
    const actions = this.#modes[mode].choices.flat().filter(({ settings }) => {
      const controls = new Set(settings.map((setting) => setting.control));
      // A mix is best only on a threshold.
      return controls.has(control) && controls.size === settings.length;
    });
    // Thresholds jump about from grid to grid, so extrapolating them would do more harm than good.
    const hamiltonians = (this.#chains[0] as Chain).hamiltonians(mode, levels, actions);
    const { settings } = actions[hamiltonians.indexOf(Math.min(...hamiltonians))];
    return settings.find((setting) => setting.control === control)!.value;
  }

  #costOn(chain: Valued, levels = this.plant.stocks.map(({ initial }) => initial)): number {
    const { discount } = this.plant;
    return discount === null ? chain.gain : chain.gain / discount + valuesAt(chain, levels)[0];
  }

  #extrapolated(of: (chain: Valued) => number, skipped = 0): number {
    return WEIGHTS.reduce(
      (sum, weight, index) => sum + weight * of(this.#chains[skipped + index]),
      0,
    );
  }
}
