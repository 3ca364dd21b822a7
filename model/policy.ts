// A solved plant: for each mode, what every machine does at each stock level.
import { z } from 'zod';
import { plantSchema } from './plant.js';

/** What all machines do at once. */
const action = z.strictObject({ rates: z.array(z.number().nonnegative()) });

const threshold = z.strictObject({
  level: z.number(),
  /**
   * The action that holds the stock on this level. Null where the stock passes through, and where
   * it is cheaper to alternate between the two neighbouring zones' actions.
   */
  steady: action.nullable(),
});

const table = z.strictObject({
  /** Ascending. */
  thresholds: z.array(threshold),
  /** One more than the thresholds: zone k lies below threshold k. The outer two have no end. */
  zones: z.array(action).min(1),
  /** The discounted cost from each of the policy's `costLevels`. Empty for average cost. */
  costs: z.array(z.number()),
});

const solvedStock = z.strictObject({
  /** The range of levels that was solved for. */
  from: z.number(),
  to: z.number(),
  deadband: z.number().nonnegative(),
});

export const policySchema = z.strictObject({
  plant: plantSchema,
  /** From the plant's initial state if discounted; otherwise per time unit. */
  cost: z.number(),
  /** Estimated absolute error of `cost`. */
  error: z.number().nonnegative(),
  stocks: z.array(solvedStock),
  costLevels: z.array(z.number()),
  /** One a mode, in the order of `ModeSpace`. */
  tables: z.array(table),
});

export type Policy = z.infer<typeof policySchema>;
export type Table = z.infer<typeof table>;
export type Threshold = z.infer<typeof threshold>;
export type Action = z.infer<typeof action>;
export type Criterion = 'discounted' | 'average';

export function criterionOf({ plant }: Pick<Policy, 'plant'>): Criterion {
  return plant.discount === null ? 'average' : 'discounted';
}
