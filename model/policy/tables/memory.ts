// What a tracker of tables remembers, in the form that journals store.
import { z } from 'zod';
import { latchMemorySchema } from './latch.js';

export const tableMemorySchema = z.object({
  mode: z.int().nonnegative(),
  /** Left out for the week's first slot. */
  slot: z.int().positive().optional(),
  rates: latchMemorySchema,
  upkeep: z.array(latchMemorySchema.nullable()),
  high: z.array(z.int()),
});
