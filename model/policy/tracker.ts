import { z } from 'zod';
import { latchMemorySchema } from './tables/latch.js';
import type { PlantState } from '../plant/modes.js';

/** Of a policy, or of a rule: which of its levels have been reached. */
export const trackerMemorySchema = z.union([
  z.object({
    mode: z.int().nonnegative(),
    rates: latchMemorySchema,
    upkeep: z.array(latchMemorySchema.nullable()),
    high: z.array(z.int()),
  }),
  z.array(z.boolean()),
]);

export type TrackerMemory = z.infer<typeof trackerMemorySchema>;

/** What a policy or a rule wants now. It may be more than flows through. */
export interface Intent {
  /** By machine. */
  rates: number[];
  upkeep: number[];
  /** Why, in words, given the rate that the machine really gets. */
  explain: (machine: number, rate: number) => string;
}

/** Applies a policy or a rule to one reading after another. */
export interface PolicyTracker {
  /** `deadbands` are by stock. */
  follow: (state: PlantState, deadbands: number[]) => Intent;
  /** For when readings were missed. */
  forget?: () => void;
  /** Plain data, from which a follower of the same strategy can go on. */
  memory: () => TrackerMemory | null;
  recall: (memory: TrackerMemory) => void;
}
