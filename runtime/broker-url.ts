import { HedgelineError } from '../model/errors.js';

const SCHEMES = ['mqtt:', 'mqtts:', 'tcp:', 'ws:', 'wss:'];

/** A broker's address without its credentials, fit to be shown. Throws if it is no such address. */
export function brokerLabel(url: string): string {
  const parsed = URL.canParse(url) ? new URL(url) : null;
  if (parsed && SCHEMES.includes(parsed.protocol) && parsed.hostname !== '') {
    return `${parsed.protocol}//${parsed.host}`;
  }
  // The text itself is not repeated: it may hold a password.
  throw new HedgelineError(
    "the broker's address is not an MQTT URL; write it like mqtt://localhost:1883",
  );
}
