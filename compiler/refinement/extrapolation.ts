// The cost at step 0, and its error, from the costs on grids of which each has half the last one's step.
import { clamp } from '../../model/support/numbers.js';

export interface CostEstimate {
  value: number;
  error: number;
}

/** The bounds on how many times larger one change of the cost may be than the next, for a curve to be fitted. */
const RATIOS = { least: 1.6, most: 20 };

const shareFor = (ratio: number): number => (ratio + 1) / (2 * ratio - 1);

/**
 * The share of the cost's last change that is still to come. For an error in proportion to the step h it is 1
 * (Richardson). With two stocks, the steps of one add variance while those of the other cost throughput, so the
 * cost goes as (a + b·h)/(1 − c·h), and three grids give that curve.
 */
export function shareToCome(costs: number[], dimensions: number): number {
  if (dimensions === 1 || costs.length < 3) return 1;
  const [third, second, last] = costs.slice(-3) as [number, number, number];
  const ratio = clamp((third - second) / (second - last) || 2, RATIOS.least, RATIOS.most);
  return shareFor(ratio);
}

/**
 * By whether the grids are fitted: the shares of the last two changes of the estimate, and of the last change of the
 * grids' own cost, that the estimate may still be off by. Richardson's error falls to a quarter with each grid. On
 * fitted grids the curve's falls to an eighth, but for the noise of thresholds that move from level to level.
 */
const DOUBTS = {
  stretched: { last: 1, earlier: 1 / 4, raw: 0 },
  fitted: { last: 1 / 4, earlier: 1 / 32, raw: 0.04 },
};

/**
 * The least error of an estimate on which refinement stops short. The curve through the grids is then far from its
 * end: what it leaves out goes as the square of the `rest` that it adds, and is as large if the curve did not fit.
 */
export function errorWhenShort(value: number, rest: number, share: number): number {
  const didFit = share < shareFor(RATIOS.least);
  return didFit ? rest ** 2 / value : Math.abs(rest);
}

/** The error of the last of the extrapolated `estimates`. It takes three, since two can agree by chance. */
export function errorOf(estimates: number[], costs: number[], isFitted: boolean): number {
  if (estimates.length < 3) return Infinity;
  const changeOf = (values: number[], at: number): number =>
    Math.abs(values.at(at)! - values.at(at - 1)!);
  const { last, earlier, raw } = DOUBTS[isFitted ? 'fitted' : 'stretched'];
  return Math.max(
    last * changeOf(estimates, -1),
    earlier * changeOf(estimates, -2),
    raw * changeOf(costs, -1),
  );
}
