import { useEffect, useState } from 'preact/hooks';
import { HISTORY_LENGTH, type FeedMessage } from '../../model/snapshot.js';

const RETRY_MS = 1000;
/** The server speaks several times a second, so this much silence is a dead link. */
const SILENCE_MS = 4000;

export interface FeedState {
  /** The latest message, with all the samples so far; null before the first. */
  view: FeedMessage | null;
  isConnected: boolean;
}

function merge(view: FeedMessage | null, message: FeedMessage): FeedMessage {
  if (!view || message.type === 'snapshot') return message;
  const plants = message.plants.map(({ snapshot, samples }, index) => ({
    snapshot,
    samples: [...view.plants[index]!.samples, ...samples].slice(-HISTORY_LENGTH),
  }));
  return { ...message, plants };
}

/** Follows the server's feed, and reconnects by itself. */
export function useFeed(): FeedState {
  const [state, setState] = useState<FeedState>({ view: null, isConnected: false });

  useEffect(() => {
    let socket: WebSocket;
    let timer: number;
    const hangUp = (): void => {
      clearTimeout(timer);
      socket.onclose = socket.onmessage = null;
      socket.close();
    };
    const retry = (): void => {
      hangUp();
      setState(({ view }) => ({ view, isConnected: false }));
      timer = setTimeout(open, RETRY_MS);
    };
    const open = (): void => {
      socket = new WebSocket(`ws://${location.host}/ws`);
      timer = setTimeout(retry, SILENCE_MS);
      socket.onclose = retry;
      socket.onmessage = ({ data }: MessageEvent<string>) => {
        clearTimeout(timer);
        timer = setTimeout(retry, SILENCE_MS);
        const message = JSON.parse(data) as FeedMessage;
        setState(({ view }) => ({ view: merge(view, message), isConnected: true }));
      };
    };
    open();
    return hangUp;
  }, []);

  return state;
}
