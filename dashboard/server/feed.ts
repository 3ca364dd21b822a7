// The WebSocket feed: a snapshot, and then only what has changed, in rounds of a quarter second.
// The feed shares a thread with the controllers, so it yields after each small piece of work.
import { setImmediate as nextTurn, setTimeout as delay } from 'node:timers/promises';
import type { ControlRoom, WatchedPlant } from '../../model/contracts/control-room.js';
import type { Log } from '../../model/contracts/ports.js';
import { causeOf } from '../../model/support/errors.js';

/** The part of a WebSocket that the feed uses. */
export interface Outlet {
  readonly bufferedAmount: number;
  send: (text: string) => void;
  ping: () => void;
  terminate: () => void;
}

export interface Viewer {
  socket: Outlet;
  /** The name of the plant whose full snapshot this viewer is sent. */
  watches: string | null;
  /** Rounds since the viewer last answered a ping. */
  silence: number;
  /**
   * The rounds in which the viewer was last sent the list of plants, and its own plant; -1 for
   * never.
   */
  has: { plants: number; plant: number };
}

/** A plant's summary or snapshot as JSON, with the round in which the JSON last changed. */
interface Shown {
  revision: number;
  text: string;
  round: number;
}

const ROUND_MS = 250;
/**
 * The rounds between sends of the watched plant, between sends of the list of plants (which doubles
 * as a heartbeat), and between pings; and the rounds of silence before a viewer is dropped.
 */
const ROUNDS = { plant: 2, list: 4, ping: 20, timeout: 60 };
/** Sending is spread over the round, because a burst would delay any setpoints due during it. */
const PAUSES_PER_ROUND = 125;
const SUMMARIES_PER_TURN = 25;
/** A viewer that is this far behind has stopped reading. */
const MAX_UNSENT_BYTES = 2_000_000;

export class Feed {
  readonly viewers = new Set<Viewer>();
  #round = 0;
  #listed: { plants: WatchedPlant[]; since: number } = { plants: [], since: 0 };
  readonly #summaries = new Map<WatchedPlant, Shown>();
  #snapshots = new Map<string, Shown>();

  constructor(private readonly room: ControlRoom) {}

  add(socket: Outlet): Viewer {
    const viewer = { socket, watches: null, silence: 0, has: { plants: -1, plant: -1 } };
    this.viewers.add(viewer);
    return viewer;
  }

  watch(viewer: Viewer, plant: string | null): void {
    viewer.watches = plant;
    viewer.has.plant = -1;
  }

  async runUntil(signal: AbortSignal, log: Log): Promise<void> {
    while (!signal.aborted) {
      const next = delay(ROUND_MS, null, { signal }).catch(() => null);
      await this.round().catch((error: unknown) => {
        log(`the dashboard's feed failed: ${causeOf(error)}`, { level: 'error' });
        for (const viewer of this.viewers) this.#drop(viewer);
      });
      await next;
    }
  }

  async round(): Promise<void> {
    const viewers = [...this.viewers];
    if (viewers.length === 0) return;
    const round = ++this.#round;
    const plants = this.room.plants();
    if (plants !== this.#listed.plants) {
      this.#listed = { plants, since: round };
      this.#summaries.clear();
      this.#snapshots.clear();
    }
    const isNew = ({ has }: Viewer): boolean => has.plants < this.#listed.since;
    const isListRound = round % ROUNDS.list === 0;
    if (isListRound || viewers.some(isNew)) await this.#summarise(plants);
    // A demo's simulated hours pass in seconds, so it is sent every round. For a real plant, two
    // snapshots a second are enough.
    const isDue =
      this.room.demo ||
      round % ROUNDS.plant === 0 ||
      viewers.some(({ watches, has }) => watches !== null && has.plant < 0);
    if (isDue) await this.#snapshot(plants, new Set(viewers.map(({ watches }) => watches)));

    const demo = this.room.demo ? `,"demo":${JSON.stringify(this.room.demo.state())}` : '';
    const lists = new Map<number, string>();
    for (const [index, viewer] of viewers.entries()) {
      if (++viewer.silence > ROUNDS.timeout || viewer.socket.bufferedAmount > MAX_UNSENT_BYTES) {
        this.#drop(viewer);
        continue;
      }
      const { has, socket } = viewer;
      const type = isNew(viewer) ? 'snapshot' : 'update';
      let parts = '';
      if (isListRound || type === 'snapshot') {
        if (!lists.has(has.plants)) lists.set(has.plants, this.#changedSince(has.plants));
        parts = `,"plants":[${lists.get(has.plants)!}]`;
        has.plants = round;
      }
      const watched = this.#snapshots.get(viewer.watches ?? '');
      if (watched && watched.round > has.plant) {
        parts += `,"plant":${watched.text}`;
        has.plant = round;
      }
      if (parts === '') continue;
      socket.send(`{"type":"${type}","ts":${Date.now()}${demo}${parts}}`);
      if (round % ROUNDS.ping === 0) socket.ping();
      if ((index + 1) % Math.ceil(viewers.length / PAUSES_PER_ROUND) === 0) await delay(1);
    }
  }

  #drop(viewer: Viewer): void {
    this.viewers.delete(viewer);
    viewer.socket.terminate();
  }

  #refreshed(shown: Shown | undefined, { revision }: WatchedPlant, make: () => object): Shown {
    if (shown?.revision === revision) return shown;
    const text = JSON.stringify(make());
    return { revision, text, round: text === shown?.text ? shown.round : this.#round };
  }

  async #summarise(plants: WatchedPlant[]): Promise<void> {
    for (const [index, plant] of plants.entries()) {
      if (index % SUMMARIES_PER_TURN === SUMMARIES_PER_TURN - 1) await nextTurn();
      this.#summaries.set(plant, this.#refreshed(this.#summaries.get(plant), plant, plant.summary));
    }
  }

  async #snapshot(plants: WatchedPlant[], names: Set<string | null>): Promise<void> {
    const snapshots = new Map<string, Shown>();
    for (const plant of plants.filter(({ name }) => names.has(name))) {
      await nextTurn();
      snapshots.set(
        plant.name,
        this.#refreshed(this.#snapshots.get(plant.name), plant, plant.snapshot),
      );
    }
    this.#snapshots = snapshots;
  }

  #changedSince(round: number): string {
    const texts = [];
    for (const shown of this.#summaries.values()) if (shown.round > round) texts.push(shown.text);
    return texts.join(',');
  }
}
