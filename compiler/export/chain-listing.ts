// A whole chain as pairs of a state and an action, which is the form that outside solvers take.
import { commandsFor, type Command } from '../../model/plant/command.js';
import { lumpedSpaceOf } from '../../model/plant/mode-space.js';
import type { Mode } from '../../model/plant/modes.js';
import type { Point } from '../../model/policy/tables/regions.js';
import { largest } from '../../model/support/numbers.js';
import type { Chain } from '../chain/chain.js';
import { allUpkeepOf, candidateOf } from '../chain/transitions.js';
import { generatorRow, type Entry } from './rate-matrices.js';

export interface ListedState {
  state: number;
  line: number;
  node: number;
  mode: number;
}

export interface Pair extends ListedState {
  pair: number;
  action: number;
}

export class ChainListing {
  readonly modes: Mode[];

  constructor(readonly chain: Chain) {
    this.modes = lumpedSpaceOf(chain.problem.plant).all();
  }

  /** An upper bound, since some actions are not allowed on a stock's limit. */
  get pairCount(): number {
    const { nodeCount, lineCount, problem } = this.chain;
    return nodeCount * lineCount * problem.transitions.barredAt.length;
  }

  /** The state nearest to the plant's initial state. */
  get start(): ListedState {
    const [node, line] = this.chain.axes.map(({ levels }, axis) => {
      const distances = Array.from(levels, (level) => -Math.abs(level - this.chain.start[axis]!));
      return distances.indexOf(largest(distances, -Infinity));
    }) as [number, number];
    return { state: this.chain.stateAt(line, node, 0), line, node, mode: 0 };
  }

  pointOf({ line, node }: ListedState): Point {
    return [this.chain.axes[0].levels[node]!, this.chain.axes[1].levels[line]!];
  }

  *states(): Generator<ListedState> {
    const { lineCount, nodeCount } = this.chain;
    for (let line = 0, state = 0; line < lineCount; line++) {
      for (let node = 0; node < nodeCount; node++) {
        for (let mode = 0; mode < this.modes.length; mode++)
          yield { state: state++, line, node, mode };
      }
    }
  }

  *pairs(): Generator<Pair> {
    const { axes, problem } = this.chain;
    let pair = 0;
    for (const { state, line, node, mode } of this.states()) {
      const { first, count } = problem.transitions.modes[mode]!;
      const limits = axes[0].limits[node]! | axes[1].limits[line]!;
      for (let action = first; action < first + count; action++) {
        if (problem.transitions.barredAt[action]! & limits) continue;
        yield { state, line, node, mode, action, pair: pair++ };
      }
    }
  }

  /** A pair's cost per time unit, including any charge for leaving the grid. */
  costRateOf({ line, node, action }: Pair): number {
    const { axes, problem } = this.chain;
    return axes.reduce((total, { costRates, charges }, axis) => {
      const index = axis === 0 ? node : line;
      const drift = problem.transitions.drifts[axis]![action]!;
      const low = index === 0 ? Math.max(0, -drift) * charges.low : 0;
      const high = index === costRates.length - 1 ? Math.max(0, drift) * charges.high : 0;
      return total + costRates[index]! + low + high;
    }, problem.transitions.eventCostRates[action]!);
  }

  ratesOf({ pair, state, line, node, mode, action }: Pair): Entry[] {
    const { axes, problem } = this.chain;
    const { modeCount, jumpsPerMode, targets, drifts, jumpRates } = problem.transitions;
    const moves = axes.map(({ perStepUp, perStepDown }, axis): [number, number] => {
      const [index, stride] = axis === 0 ? [node, modeCount] : [line, this.chain.stateAt(1, 0, 0)];
      const drift = drifts[axis]![action]!;
      return drift > 0
        ? [state + stride, drift * perStepUp[index]!]
        : [state - stride, -drift * perStepDown[index]!];
    });
    for (let jump = 0; jump < jumpsPerMode; jump++) {
      moves.push([
        state - mode + targets[mode * jumpsPerMode + jump]!,
        jumpRates[action * jumpsPerMode + jump]!,
      ]);
    }
    return generatorRow(pair, state, moves);
  }

  /** A pair's commands, in the order of the machines of the chain's plant. */
  commandsOf({ mode, action }: Pair): Command[] {
    const { plant, transitions } = this.chain.problem;
    const actions = transitions.modes[mode]!;
    const { rates } = candidateOf(actions, action);
    return commandsFor(plant, this.modes[mode]!, rates, allUpkeepOf(plant, actions, action));
  }
}
