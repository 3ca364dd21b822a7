// One stock and many modes: the iterative solver against direct elimination of the same chain.
import { describe, expect, it } from 'vitest';
import { marginsOf } from '../../compiler/capacity/margins.js';
import { Chain } from '../../compiler/chain/chain.js';
import { problemOf } from '../../compiler/chain/problem.js';
import { Hamiltonian } from '../../compiler/iteration/hamiltonian.js';
import { HamiltonianBounds } from '../../compiler/iteration/hamiltonian-bounds.js';
import { improve } from '../../compiler/iteration/improvement.js';
import { improveLine } from '../../compiler/iteration/line-improvement.js';
import { solveChain } from '../../compiler/iteration/policy-iteration.js';
import { groupsOf } from '../../compiler/linear/modes/aggregation.js';
import { PolicyRuns } from '../../compiler/linear/modes/policy-runs.js';
import { sweepOrderOf } from '../../compiler/linear/modes/sweep-order.js';
import { fixedPlans } from '../../compiler/refinement/fixed-grid.js';
import { Envelope } from '../../compiler/thresholds/envelope.js';
import { parsePlant } from '../../dsl/check/plant.js';

/** Jams of seconds beside wear of months: 2 × 2 × 3 × 3 modes. */
const jamsAndWear = (discount: string) => `plant p { time_unit: h ${discount} }
  stock parts { demand: 1400/h, holding_cost: 0.001/h, backlog_cost: 0.05/h }
  machine filler { makes: parts, max_rate: 600/h, mtbf: 4 min, mttr: 15 s }
  machine capper { makes: parts, max_rate: 500/h, mtbf: 9 min, mttr: 40 s }
  machine press { makes: parts, max_rate: 700/h
    wear { shape: 2.2, scale: 2000 h, repair_efficiency: 50%, levels: 3 }
    repair standard { mttr: 30 h, cost: 2000 }
    repair rush { mttr: 10 h, cost: 2600 }
    maintenance { requested_rate: 1/8 h, duration: 6 h, cost: 300 } }`;

function chainOf(discount: string, isDirect: boolean): Chain {
  const plant = parsePlant(jamsAndWear(discount));
  const problem = problemOf(plant, marginsOf(plant), { maySwing: false });
  const blockSize = isDirect ? problem.transitions.modeCount : 1;
  const grid = { parts: { from: -90_000, to: 60_000, step: 1000 } };
  return new Chain({ ...problem, blockSize }, fixedPlans(problem, grid));
}

describe('time scales that differ by 500,000', () => {
  it.each(['', ', discount: 8%/year', ', discount: 0.01/h'])(
    'give the costs of direct elimination%s',
    (discount) => {
      const [direct, iterated] = [true, false].map((isDirect) =>
        solveChain(chainOf(discount, isDirect)),
      );
      expect(iterated.cost / direct.cost).toBeCloseTo(1, 7);
      expect(iterated.edgeCosts()[0] / direct.cost).toBeCloseTo(
        direct.edgeCosts()[0] / direct.cost,
        5,
      );
    },
  );

  it('have their jams merged first, and no modes that differ in anything slower', () => {
    const policy = new PolicyRuns(chainOf('', false));
    expect(groupsOf(policy.generator.targets, policy.usualRates())).toEqual(
      Array.from({ length: 9 }, (_, group) => [0, 1, 2, 3].map((jams) => 4 * group + jams)),
    );
  });
});

describe('a sweep', () => {
  it('takes the modes with an even number of machines down before their neighbours', () => {
    const targets = Array.from({ length: 8 }, (_, mode) => [1, 2, 4].map((bit) => mode ^ bit));
    const order = sweepOrderOf(targets);
    expect(order.toSorted()).toEqual([...targets.keys()]);
    for (const even of [0, 3, 5, 6]) {
      for (const odd of targets[even]) expect(order.indexOf(even)).toBeLessThan(order.indexOf(odd));
    }
  });

  it('takes the new machine first, and then goes against the direction of wear', () => {
    expect(sweepOrderOf([[1], [2], [3], [4], [0]])).toEqual([0, 4, 3, 2, 1]);
  });
});

describe('looking at only some nodes', () => {
  const solution = solveChain(chainOf(', discount: 8%/year', false));
  const { chain, values } = solution;

  it('leaves no state with a better action', () => {
    const hamiltonian = new Hamiltonian(solution);
    const { modes } = chain.problem.transitions;
    const improvable = [...chain.choices].filter((action, state) => {
      const mode = state % modes.length;
      hamiltonian.moveTo(0, Math.floor(state / modes.length), mode);
      return hamiltonian.beats(
        hamiltonian.cheapest(modes[mode].first, modes[mode].count, 1),
        action,
        100,
      );
    });
    expect(improvable).toEqual([]);
  });

  it.each([
    ['the optimal values', () => 0],
    ['values with a ripple', (state: number) => 1e-4 * Math.sin(state / 300)],
    ['values that are off in single states', (state: number) => (state % 211 === 0 ? 0.01 : 0)],
  ])('chooses what a look at every node chooses, from %s', (_, errorAt) => {
    const [bisected, visited] = [0, 1].map(() => ({
      chain: new Chain(chain.problem, [chain.axes[0]]),
      values: values.map((value, state) => value * (1 + errorAt(state))),
    }));
    for (const own of [bisected, visited]) own.chain.choices.set(chain.choices);
    expect(improveLine(new Hamiltonian(bisected), new HamiltonianBounds(bisected))).toBe(
      improve(new Hamiltonian(visited)),
    );
    expect(bisected.chain.choices).toEqual(visited.chain.choices);
  });

  it('finds the thresholds that a look at every node finds', () => {
    const traced = (hamiltonian: Hamiltonian) =>
      chain.problem.transitions.modes.flatMap(({ first, candidates, upkeep }, mode) =>
        [{ count: candidates.length, stride: 1 }, ...upkeep].map(({ count, stride }) =>
          new Envelope(hamiltonian, mode, 0, { first, count, stride }).trace({
            first: 1,
            last: chain.nodeCount - 2,
          }),
        ),
      );
    // A chain with no policy offers no runs to skip.
    const unsolved = new Chain(chain.problem, [chain.axes[0]]);
    expect(traced(new Hamiltonian(solution))).toEqual(
      traced(new Hamiltonian({ chain: unsolved, values })),
    );
  });
});
