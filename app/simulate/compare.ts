import type { Strategy } from '../../model/policy/strategy.js';
import { comparing, type Comparison, type SimulateOptions } from '../../twin/studies/simulate.js';
import { doOnThreads, type ThreadOptions } from './threads.js';

/** Simulates policies and rules of one plant with common random numbers. Savings are what the first one saves. */
export function compare(
  strategies: Strategy[],
  options: SimulateOptions & ThreadOptions = {},
): Promise<Comparison> {
  return doOnThreads(comparing(strategies, options), options);
}
