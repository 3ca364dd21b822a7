// What a tracker of tables remembers, in the form that journals store.
import { z } from 'zod';
import { latchMemorySchema } from './latch.js';

export const tableMemorySchema = z.object({
  mode: z.int().nonnegative(),
  rates: latchMemorySchema,
  upkeep: z.array(latchMemorySchema.nullable()),
  high: z.array(z.int()),
});
