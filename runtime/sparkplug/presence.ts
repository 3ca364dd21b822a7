// A host application's STATE, which tells edge nodes whether anybody is listening.
import type { Clock, OpenLink, Outgoing } from '../../model/contracts/ports.js';
import { HedgelineError } from '../../model/support/errors.js';
import { quote } from '../../model/support/format.js';
import { isRecord, parseJson } from '../../model/support/json.js';
import { NAMESPACE } from './host.js';

export function stateTopic(hostId: string): string {
  if (/^[^/+#\p{Cc}]{1,200}$/u.test(hostId)) return `${NAMESPACE}/STATE/${hostId}`;
  throw new HedgelineError(`${quote(hostId)} cannot be a Sparkplug host id: leave out /, + and #`);
}

/**
 * Announces the host as online, and returns the function that withdraws it. This takes a connection of its own, as
 * a connection has only one will, and each plant's carries the plant's status.
 */
export function announceHost(topic: string, openLink: OpenLink, clock: Clock): () => Promise<void> {
  let timestamp = 0;
  const state = (online: boolean): Outgoing => ({
    topic,
    payload: JSON.stringify({ online, timestamp }),
  });
  // Nodes ignore a STATE that is older than the last, so the stamp rises even if the clock is set back.
  const restamp = (): number => (timestamp = Math.max(clock.now().wallMs, timestamp + 1));
  const offlineMessage = (): Outgoing => {
    restamp();
    return state(false);
  };
  const link = openLink({
    topics: [topic],
    will: offlineMessage,
    onSubscribed: () => link.retain(state(true)),
    onMessage: ({ payload, retained }) => {
      const seen = parseJson(new TextDecoder().decode(payload));
      if (retained || !isRecord(seen) || seen.online !== false) return;
      // A death that is newer than our birth can be undone only by a newer birth, with a will to match.
      if (Number(seen.timestamp) > timestamp) {
        timestamp = Math.min(Number(seen.timestamp), Number.MAX_SAFE_INTEGER / 2);
        link.rejoin();
      } else {
        link.retain(state(true));
      }
    },
  });
  return () => link.close(offlineMessage());
}
