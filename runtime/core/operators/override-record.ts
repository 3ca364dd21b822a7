// An override as it is stored and handed over. Each machine's last record is kept after the override ends, so that
// an older copy cannot bring the override back.
import { z } from 'zod';
import { MAX_OVERRIDE_MS, overrideSchema } from '../../../model/contracts/operations.js';
import { clamp } from '../../../model/support/numbers.js';
import { TIME_UNITS } from '../../../model/support/time.js';

const MAX_ANCESTORS = 8;
const timestamp = z.number().min(-1e14).max(1e14);

/** The added fields may be absent, as a row from a journal of format 1 has only the override itself. */
export const overrideRecordSchema = overrideSchema
  .extend({
    /** Of two records for one machine, the record with the higher version counts. */
    version: z.int().optional(),
    /** The versions of the last few overrides that this one descends from. */
    replaces: z.array(z.int()).default([]),
    /** Whether it was given in shadow mode. */
    is_trial: z.boolean().default(false),
    ended_by: z.string().nullable().default(null),
    /**
     * The milliseconds still to run, as of the time `at`. Clocks differ, so an override ends by `left`, not by
     * `until`.
     */
    left: z.number().min(0).max(MAX_OVERRIDE_MS).optional(),
    at: timestamp.optional(),
    since: timestamp,
    until: timestamp,
    /** The time unit of `rate`. */
    time_unit: z.enum(TIME_UNITS).optional(),
  })
  .transform(({ version, left, at, ...rest }) => ({
    ...rest,
    version: version ?? Math.round(rest.since),
    left: left ?? clamp(rest.until - rest.since, 0, MAX_OVERRIDE_MS),
    at: at ?? rest.since,
  }));

export type OverrideRecord = z.infer<typeof overrideRecordSchema>;

/**
 * Whether record `a` replaces `b`: by a higher version, or by being the end of the same version. So an end never
 * cancels a newer override that was set elsewhere meanwhile.
 */
export function supersedes(a: OverrideRecord, b: OverrideRecord | undefined): boolean {
  if (!b || a.version !== b.version) return a.version > (b?.version ?? -Infinity);
  return a.ended_by !== null && b.ended_by === null;
}

/**
 * Whether a leader gives up its `own` override for a higher version that a standby has `passed` on. It does if its
 * own has ended, or the passed version descends from its own. Otherwise the two were set independently, and last
 * week's rate may outrank today's stop only because a clock was ahead; so then only a longer stop prevails.
 */
export function mayReplace(passed: OverrideRecord, own: OverrideRecord): boolean {
  if (own.left === 0 || [passed.version, ...passed.replaces].includes(own.version)) return true;
  return passed.rate === 0 && passed.left > (own.rate === 0 ? own.left : 0);
}

/** The version and ancestry of an override that takes the place of `earlier`. */
export function successorOf(
  earlier: OverrideRecord | undefined,
  least: number,
): Pick<OverrideRecord, 'version' | 'replaces'> {
  return {
    version: Math.max(Math.round(least), (earlier?.version ?? 0) + 1),
    replaces: earlier ? [earlier.version, ...earlier.replaces].slice(0, MAX_ANCESTORS) : [],
  };
}
