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
/** The server speaks every second, so this much silence is a dead link. */
const SILENCE_MS = 4000;

export interface Feed {
  link: 'opening' | 'open' | 'lost' | 'locked';
  role: Role;
  /** Counts snapshots: what was fetched before the last may be out of date. */
  epoch: number;
  /** By the server's clock. */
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
  const line = useRef<{ socket?: WebSocket; watch: string | null }>({ watch }).current;
  line.watch = watch;
  const sayWhatToWatch = (): void => {
    if (line.socket?.readyState === WebSocket.OPEN)
      line.socket.send(JSON.stringify({ watch: line.watch }));
  };
  useEffect(sayWhatToWatch, [watch]);

  useEffect(() => {
    let timer: number;
    let tries = 0;
    const hangUp = (): void => {
      tries++;
      clearTimeout(timer);
      if (line.socket) line.socket.onclose = line.socket.onmessage = null;
      line.socket?.close();
    };
    const lose = (link: 'lost' | 'locked'): void => {
      hangUp();
      setFeed((before) => ({ ...before, link }));
      if (link === 'lost') timer = setTimeout(open, RETRY_MS);
    };
    const expectWord = (): void => {
      clearTimeout(timer);
      timer = setTimeout(() => lose('lost'), SILENCE_MS);
    };
    const listen = (role: Role): void => {
      const socket = (line.socket = openSocket());
      socket.onopen = sayWhatToWatch;
      socket.onclose = () => lose('lost');
      socket.onmessage = ({ data }: MessageEvent<string>) => {
        expectWord();
        setFeed((before) => merged({ ...before, role }, JSON.parse(data) as FeedMessage));
      };
    };
    // A WebSocket does not say why it was refused, so this asks first.
    const open = (): void => {
      const own = tries;
      expectWord();
      call<{ role: Role }>('GET', 'session').then(
        ({ role }) => own === tries && listen(role),
        (error: unknown) =>
          own === tries && lose((error as ApiError).status === 401 ? 'locked' : 'lost'),
      );
    };
    open();
    return hangUp;
  }, [attempt]);

  return feed;
}
