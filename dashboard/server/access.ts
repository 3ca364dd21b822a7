// Listening on loopback does not keep out other sites' pages in the user's own browser: they can
// open a WebSocket to it, or point a name of theirs at 127.0.0.1.
import type { IncomingHttpHeaders } from 'node:http';

const LOOPBACK_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/i;

export function isFromOwnPage({ host = '', origin }: IncomingHttpHeaders): boolean {
  return LOOPBACK_HOST.test(host) && (origin === undefined || origin === `http://${host}`);
}
