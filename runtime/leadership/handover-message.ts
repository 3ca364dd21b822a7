// What live controllers of one plant tell each other on its handover topic. docs/standby.md gives the format.
import { z } from 'zod';
import { parseJson } from '../../model/json.js';
import { alarmSchema } from '../../model/operations.js';
import { overrideRecordSchema } from '../core/operators/override-record.js';
import { wearCountSchema } from '../core/signals/wear-tracker.js';

const handoverSchema = z.object({
  controller: z.string(),
  in_charge: z.boolean(),
  /** Whether the sender has never heard of another controller. */
  alone: z.boolean(),
  /** Whether the sender still knows all that it ever confirmed. */
  remembers: z.boolean(),
  revision: z.int(),
  /** The last revision that the sender had straight from a leader, on its present connection. */
  received: z.int().nullable(),
  overrides: z.array(overrideRecordSchema),
  // An alarm of a kind that only a later release knows must not cost the overrides.
  alarms: z
    .array(alarmSchema.nullable().catch(null))
    .transform((alarms) => alarms.filter((alarm) => alarm !== null)),
  wear: z.array(wearCountSchema.extend({ machine: z.string() })),
});

export type HandoverMessage = z.infer<typeof handoverSchema>;

const utf8 = new TextDecoder();

/** Null if it cannot be read. */
export function handoverIn(payload: Uint8Array): HandoverMessage | null {
  return handoverSchema.safeParse(parseJson(utf8.decode(payload))).data ?? null;
}
