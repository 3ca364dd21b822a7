import type { Strategy } from '../../model/policy/strategy.js';
import { comparing, type Comparison, type SimulateOptions } from '../../twin/studies/simulate.js';
import { doOnThreads, type ThreadOptions } from './threads.js';

/** Simulates policies and rules of one plant on the same failures. Savings are those of the first. */
export function compare(
  strategies: Strategy[],
  options: SimulateOptions & ThreadOptions = {},
): Promise<Comparison> {
  return doOnThreads(comparing(strategies, options), options);
}
