// The cost at step 0, and its error, from the costs on grids of which each has half the last one's step.
import { clamp } from '../../model/support/numbers.js';

export interface CostEstimate {
  value: number;
  error: number;
}

/** The bounds on how many times larger one change of the cost may be than the next, for a curve to be fitted. */
const RATIOS = { least: 1.6, most: 20 };

/**
 * The share of the cost's last change that is still to come. For an error in proportion to the step h it is 1
 * (Richardson). With two stocks, the steps of one add variance while those of the other cost throughput, so the
 * cost goes as (a + b·h)/(1 − c·h), and three grids give that curve.
 */
export function shareToCome(costs: number[], dimensions: number): number {
  if (dimensions === 1 || costs.length < 3) return 1;
  const [third, second, last] = costs.slice(-3) as [number, number, number];
  const ratio = clamp((third - second) / (second - last) || 2, RATIOS.least, RATIOS.most);
  return (ratio + 1) / (2 * ratio - 1);
}

/** The error of the last of the extrapolated costs. It takes three, since two can agree by chance. */
export function errorOf(estimates: number[], dimensions: number): number {
  if (estimates.length < 3) return Infinity;
  const [third, second, last] = estimates.slice(-3) as [number, number, number];
  // The error is of second order in the step, or of third once the curve is fitted.
  return Math.max(Math.abs(last - second), Math.abs(second - third) / (dimensions === 1 ? 4 : 8));
}
