// A controller's message on the status topic, as another controller reads it.
import { printable } from '../../model/support/format.js';
import { isRecord, parseJson } from '../../model/support/json.js';

export interface Status {
  name: string;
  /** Tells this message from every other. */
  id: string;
  /** When the sender took charge; null while it is only a candidate. */
  since: number | null;
  /** Rises with each change of leader. Null from a release that hands nothing over. */
  term: number | null;
  /** For a candidate: the id of the last status that it had heard. */
  after: string | null;
  /** The revision of the sender's last handover. */
  revision: number;
  /** When the status was sent, by the sender's clock; 0 if it has no stamp. */
  ts: number;
}

export const OFFLINE = '{"online":false}';

const MAX_STATUS_BYTES = 4096;
/** A cap on the terms and revisions that are heard, so that adding 1 to them stays exact. */
const MAX_COUNT = 1e15;
const MAX_NAME_LENGTH = 300;

const utf8 = new TextDecoder();

const wholeOrNull = (value: unknown): number | null =>
  Number.isInteger(value) ? Math.min(value as number, MAX_COUNT) : null;

function nameIn(controller: unknown): string {
  return typeof controller === 'string'
    ? printable(controller.slice(0, MAX_NAME_LENGTH))
    : 'with no name';
}

/** The status in a payload; null unless it says that its sender is online. */
export function statusIn(payload: Uint8Array): Status | null {
  const status = parseJson(utf8.decode(payload.subarray(0, MAX_STATUS_BYTES)));
  if (!isRecord(status) || status.online !== true) return null;
  const { controller, id, since, term, after, revision, ts } = status;
  return {
    name: nameIn(controller),
    id: typeof id === 'string' ? id : '',
    since: typeof since === 'number' ? since : null,
    term: wholeOrNull(term),
    after: typeof after === 'string' ? after : null,
    revision: wholeOrNull(revision) ?? 0,
    ts: wholeOrNull(ts) ?? 0,
  };
}
