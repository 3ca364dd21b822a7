// What live controllers of one plant tell each other on its handover topic. docs/standby.md gives the format.
import { z } from 'zod';
import { alarmSchema } from '../../model/contracts/operations.js';
import { ENGAGEMENTS } from '../../model/control/control-law.js';
import { parseJson } from '../../model/support/json.js';
import { overrideRecordSchema } from '../core/operators/override-record.js';
import { tallySchema } from '../core/signals/counted-level.js';
import { handedLevelSchema } from '../core/signals/level-watch.js';
import { stopSchema } from '../core/signals/stop-tracker.js';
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
  levels: z.array(handedLevelSchema),
  wear: z.array(wearCountSchema.extend({ machine: z.string() })),
  /** A controller of an earlier release sends none. */
  tallies: z.array(tallySchema.extend({ stock: z.string() })).optional(),
  /** These two are left out where they are empty. */
  stops: z.array(stopSchema.extend({ machine: z.string() })).optional(),
  engagements: z
    .array(z.object({ machine: z.string(), engagement: z.enum(ENGAGEMENTS) }))
    .optional(),
});

export type HandoverMessage = z.infer<typeof handoverSchema>;

const utf8 = new TextDecoder();

/**
 * Revisions and versions start from the time in milliseconds. A value further ahead than this is no clock error,
 * and might leave no room to count on from.
 */
const MOST_LEAD_MS = 200 * 365 * 86_400_000;

/** The handover in a payload; null if it cannot be read. */
export function handoverIn(payload: Uint8Array, wallMs: number): HandoverMessage | null {
  const { data } = handoverSchema.safeParse(parseJson(utf8.decode(payload)));
  const counts = data ? [data.revision, ...data.overrides.map(({ version }) => version)] : [];
  return data && counts.every((count) => count < wallMs + MOST_LEAD_MS) ? data : null;
}
