// Howard's policy iteration on one grid.
import type { Chain } from '../chain/chain.js';
import { difficultyOf } from '../difficulty.js';
import { NoConvergenceError } from '../errors.js';
import { Evaluation, type PolicyEvaluation } from './evaluation.js';
import { Hamiltonian } from './hamiltonian.js';
import { HamiltonianBounds } from './hamiltonian-bounds.js';
import { improve } from './improvement.js';
import { improveLine } from './line-improvement.js';
import { ModeEvaluation } from './mode-evaluation.js';
import { halveHedgingMoves } from './overshoot.js';
import type { GridValues } from './prolongation.js';

/** A solved chain, whose `choices` are the optimal policy. */
export interface ChainSolution extends GridValues {
  /** The optimal cost from the plant's initial state. */
  cost: number;
  /** By axis: how much of that cost is charged at the grid's edges. */
  edgeCosts: () => number[];
  /** What the cost would be under the same policy with other cost rates, by state. */
  costWith: (costRates: Float64Array) => number;
}

/** Tolerances, relative to the size of the values. */
export interface Accuracy {
  /** A change of policy that moves the values by less than this counts as no change. */
  noDifference: number;
  /** The error allowed in the final values. */
  aim: number;
}

export interface ChainOptions {
  /**
   * Starting values, which are overwritten. By default they follow the stocks' cost rate, so that
   * the first policy steers toward level 0.
   */
  guess?: Float64Array;
  accuracy?: Accuracy;
  onRound?: () => void;
}

const MAX_ROUNDS = 200;
/** After this many rounds every evaluation is accurate: rough ones may never converge. */
const ROUGH_ROUNDS = 40;
/** Hedging points' moves are halved only in the rounds before this one, also to ensure an end. */
const DAMPED_ROUNDS = 6;
/**
 * The share by which a steady cost may change. The first rounds also settle thresholds that the cost hardly shows. After
 * those the share doubles every few rounds, as rounding can keep all but tied actions changing places for ever.
 */
const STEADY = { afterRounds: 10, share: 1e-5, doublingRounds: 2, mostShare: 1e-3 };
/**
 * The default accuracy: far finer than the grid's own error, and enough to extrapolate thresholds.
 * It is finest for a direct solve, where more digits take no more time.
 */
function fullAccuracyOf({ dimensions, problem }: Chain): Accuracy {
  if (dimensions > 1) return { noDifference: 1e-6, aim: 1e-9 };
  const isDirect = problem.blockSize === problem.transitions.modeCount;
  return isDirect ? { noDifference: 1e-10, aim: 1e-12 } : { noDifference: 1e-9, aim: 1e-10 };
}

/**
 * Whether the last two rounds have both left the cost as it was. With two stocks, the actions at levels that
 * the plant never reaches can take dozens of rounds more, each of which moves a border by one step.
 */
function isCostSteady({ dimensions }: Chain, costs: number[]): boolean {
  if (dimensions === 1 || costs.length < STEADY.afterRounds) return false;
  const last = costs.slice(-3);
  const doublings = (costs.length - STEADY.afterRounds) / STEADY.doublingRounds;
  const share = Math.min(STEADY.share * 2 ** doublings, STEADY.mostShare);
  return Math.max(...last) - Math.min(...last) < share * Math.abs(last[2]!);
}

export function solveChain(
  chain: Chain,
  { guess, accuracy = fullAccuracyOf(chain), onRound }: ChainOptions = {},
): ChainSolution {
  const values =
    guess ??
    chain
      .fillStockCostRates(new Float64Array(chain.stateCount))
      .map((rate) => rate * chain.problem.scales.time);
  const { blockSize, transitions } = chain.problem;
  const evaluation: PolicyEvaluation =
    chain.lineCount === 1 && blockSize < transitions.modeCount
      ? new ModeEvaluation(chain, guess !== undefined, accuracy.aim, values)
      : new Evaluation(chain, guess !== undefined, accuracy.aim);
  const hamiltonian = new Hamiltonian({ chain, values });
  const bounds = chain.lineCount === 1 ? new HamiltonianBounds({ chain, values }) : undefined;
  const earlier = chain.lineCount === 1 ? new Int32Array(chain.stateCount) : undefined;
  const costs: number[] = [];
  // The loop ends only when accurately evaluated values change no action, or when the changes no
  // longer move the values.
  for (let round = 0, isSettled = false; ; round++) {
    onRound?.();
    const before = round > 0 && round < DAMPED_ROUNDS ? earlier : undefined;
    before?.set(chain.choices);
    // A policy that the chain came with is evaluated before it is improved.
    const isGiven = round === 0 && chain.choices[0]! >= 0;
    const firstChanged: number = isGiven
      ? 0
      : bounds
        ? improveLine(hamiltonian, bounds)
        : improve(hamiltonian);
    const hasChanged = firstChanged >= 0;
    if (before && hasChanged) halveHedgingMoves(chain, before, firstChanged);
    if (!hasChanged && isSettled) break;
    if (round === MAX_ROUNDS) {
      throw new NoConvergenceError(
        `the policy still changed after ${MAX_ROUNDS} rounds`,
        difficultyOf(chain.problem),
      );
    }
    if (hasChanged) evaluation.prepare(firstChanged);
    const move = hasChanged ? evaluation.approach(values) : 0;
    costs.push(chain.costFrom(values, 0, chain.start));
    const hasMoved: boolean = move > accuracy.noDifference && !isCostSteady(chain, costs);
    const wasSettled: boolean = isSettled;
    isSettled = !hasMoved || round >= ROUGH_ROUNDS;
    const hadTrueDiscount = evaluation.isTrueDiscount;
    if (isSettled) evaluation.settle(values);
    if (!hasMoved && (wasSettled || (hasChanged && hadTrueDiscount))) break;
  }
  const costWith = (costRates: Float64Array): number =>
    chain.costFrom(evaluation.valuesOf(costRates, values), 0, chain.start);
  const edgeCost = (axis: 0 | 1): number =>
    Math.abs(
      costWith(
        chain.addEdgeCostRates(axis, new Float64Array(values.length), chain.axes[axis].truncation),
      ),
    );
  return {
    chain,
    values,
    cost: chain.costFrom(values, 0, chain.start),
    costWith,
    edgeCosts: () => (chain.dimensions === 1 ? [edgeCost(0)] : [edgeCost(0), edgeCost(1)]),
  };
}
