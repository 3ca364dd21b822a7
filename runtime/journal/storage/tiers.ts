// Sorts events by how much their loss would matter. Each tier has its own room, in the file and in the
// queue before it, so that nothing that chatters can crowd out the record of what people did.
import { isRecord } from '../../../model/support/json.js';
import type { PersistedKind } from '../entries.js';
import type { EventKind } from '../kinds.js';

export type Tier = 'state' | 'summary' | 'alarm' | 'audit';

export function tierOf(kind: EventKind, data: object): Tier {
  if (kind === 'state' || kind === 'summary') return kind;
  return kind === 'alarm' && !(isRecord(data) && data.event === 'acknowledged') ? 'alarm' : 'audit';
}

/** `tierOf` for a row of `events`. */
export const TIER = `CASE
  WHEN kind IN ('state', 'summary') THEN kind
  WHEN kind = 'alarm' AND iif(json_valid(data), data->>'event', '') IS NOT 'acknowledged' THEN kind
  ELSE 'audit' END`;

/** Whether rows of this kind build on their stored value, and so are wrong if that value could not be read. */
export function isCount(kind: PersistedKind): boolean {
  return kind === 'wear' || kind === 'evidence';
}
