// The page's side of the WebSocket feed.
import { useEffect, useRef, useState } from 'preact/hooks';
import type {
  DemoState,
  FeedMessage,
  PlantSnapshot,
  PlantSummary,
  Role,
} from '../../model/contracts/snapshot.js';
import { call, token, type ApiError } from './api.js';

const RETRY_MS = 1000;
/** The server sends every second, so this much silence means that the connection is dead. */
const SILENCE_MS = 4000;

export interface Feed {
  link: 'opening' | 'open' | 'lost' | 'locked';
  role: Role;
  /** Counts the `snapshot` messages. Data fetched before the latest may be out of date. */
  epoch: number;
  /** The timestamp of the latest message, by the server's clock. */
  ts: number;
  plants: Map<string, PlantSummary>;
  plant?: PlantSnapshot;
  demo?: DemoState;
}

function merged(feed: Feed, { type, ts, plants = [], plant, demo }: FeedMessage): Feed {
  const isFresh = type === 'snapshot';
  const changes = plants.map((summary) => [summary.name, summary] as const);
  return {
    ...feed,
    link: 'open',
    epoch: feed.epoch + Number(isFresh),
    ts,
    demo,
    plants:
      isFresh || changes.length > 0
        ? new Map([...(isFresh ? [] : feed.plants), ...changes])
        : feed.plants,
    plant: plant ?? (isFresh ? undefined : feed.plant),
  };
}

function openSocket(): WebSocket {
  const hex = Array.from(new TextEncoder().encode(token.get()), (byte) =>
    byte.toString(16).padStart(2, '0'),
  ).join('');
  return new WebSocket(new URL('ws', location.href).href.replace(/^http/, 'ws'), [
    'hedgeline',
    ...(hex ? [`token.${hex}`] : []),
  ]);
}

/** Follows the server's feed, and reconnects by itself. `attempt` changes when a token has been given. */
export function useFeed(watch: string | null, attempt: number): Feed {
  const [feed, setFeed] = useState<Feed>({
    link: 'opening',
    role: 'viewer',
    epoch: 0,
    ts: 0,
    plants: new Map(),
  });
  const connection = useRef<{ socket?: WebSocket; watch: string | null }>({ watch }).current;
  connection.watch = watch;
  const subscribe = (): void => {
    if (connection.socket?.readyState === WebSocket.OPEN)
      connection.socket.send(JSON.stringify({ watch: connection.watch }));
  };
  useEffect(subscribe, [watch]);

  useEffect(() => {
    let timer: number;
    let tries = 0;
    const disconnect = (): void => {
      tries++;
      clearTimeout(timer);
      if (connection.socket) connection.socket.onclose = connection.socket.onmessage = null;
      connection.socket?.close();
    };
    const lose = (link: 'lost' | 'locked'): void => {
      disconnect();
      setFeed((before) => ({ ...before, link }));
      if (link === 'lost') timer = setTimeout(open, RETRY_MS);
    };
    const resetWatchdog = (): void => {
      clearTimeout(timer);
      timer = setTimeout(() => lose('lost'), SILENCE_MS);
    };
    const listen = (role: Role): void => {
      const socket = (connection.socket = openSocket());
      socket.onopen = subscribe;
      socket.onclose = () => lose('lost');
      socket.onmessage = ({ data }: MessageEvent<string>) => {
        resetWatchdog();
        setFeed((before) => merged({ ...before, role }, JSON.parse(data) as FeedMessage));
      };
    };
    // A WebSocket does not say why it was refused, so the token is first tried on the HTTP API.
    const open = (): void => {
      const own = tries;
      resetWatchdog();
      call<{ role: Role }>('GET', 'session').then(
        ({ role }) => own === tries && listen(role),
        (error: unknown) =>
          own === tries && lose((error as ApiError).status === 401 ? 'locked' : 'lost'),
      );
    };
    open();
    return disconnect;
  }, [attempt]);

  return feed;
}
