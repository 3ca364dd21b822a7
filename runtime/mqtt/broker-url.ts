// Checks a broker's URL, and strips its credentials for display.
import { HedgelineError } from '../../model/support/errors.js';

const SCHEMES = ['mqtt:', 'mqtts:', 'tcp:', 'ws:', 'wss:'];

/**
 * An unescaped `/`, `?` or `#` in a password ends the URL's authority early, so credentials would pass for the
 * host.
 */
function hasReadableCredentials(url: URL | null): boolean {
  if (!url || `${url.pathname}${url.search}${url.hash}`.includes('@')) return false;
  try {
    decodeURIComponent(`${url.username}:${url.password}`);
    return true;
  } catch {
    return false;
  }
}

/**
 * A broker's address without its credentials, fit to be shown. Errors never quote `text`, which may hold a
 * password.
 */
export function brokerLabel(text: string): string {
  const url = URL.canParse(text) ? new URL(text) : null;
  if (text.includes('@') && !hasReadableCredentials(url)) {
    throw new HedgelineError(
      "the broker's user name or password cannot be read; write % as %25, / as %2F, ? as %3F and # as %23",
    );
  }
  if (url && SCHEMES.includes(url.protocol) && url.hostname !== '')
    return `${url.protocol}//${url.host}`;
  throw new HedgelineError(
    "the broker's address is not an MQTT URL; write it like mqtt://localhost:1883",
  );
}
