// A controller's message on the status topic, as another controller reads it.
import { printable } from '../../model/support/format.js';
import { isRecord, parseJson } from '../../model/support/json.js';

export interface Status {
  name: string;
  /** Tells this message from every other. */
  id: string;
  /** When it took charge; null while it only claims to. */
  since: number | null;
  /** Rises with each change of leader. Null from a release that hands nothing over. */
  term: number | null;
  /** Of a claim: the id of the last status that its sender had heard. */
  after: string | null;
  /** Of the sender's last handover. */
  revision: number;
  /** By its sender's clock; 0 if it has none. */
  ts: number;
}

export const OFFLINE = '{"online":false}';

const MAX_STATUS_BYTES = 4096;
/** Leaves room to count on from whatever is heard. */
const MAX_COUNT = 1e15;
const MAX_NAME_LENGTH = 300;

const utf8 = new TextDecoder();

const wholeOrNull = (value: unknown): number | null =>
  Number.isInteger(value) ? Math.min(value as number, MAX_COUNT) : null;

export function nameIn(controller: unknown): string {
  return typeof controller === 'string'
    ? printable(controller.slice(0, MAX_NAME_LENGTH))
    : 'with no name';
}

/** Null unless it says that its sender is online. */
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
