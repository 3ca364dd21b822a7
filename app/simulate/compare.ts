import type { Strategy } from '../../model/policy/strategy.js';
import { comparing, type SimulateOptions } from '../../twin/studies/simulate.js';
import { withSwitching, type LiveComparison } from '../../twin/studies/switching.js';
import { doOnThreads, type ThreadOptions } from './threads.js';

/** Simulates policies and rules of one plant with common random numbers. Savings are what the first one saves. */
export async function compare(
  strategies: Strategy[],
  options: SimulateOptions & ThreadOptions = {},
): Promise<LiveComparison> {
  const comparison = await doOnThreads(comparing(strategies, options), options);
  return withSwitching(comparison, strategies, options);
}
