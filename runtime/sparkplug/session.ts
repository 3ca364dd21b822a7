// One edge node's session, as a host sees it: births, deaths, and messages in the order of their `seq`.
import { Catalogue, type MetricValue } from './catalogue.js';
import type { Payload } from './payload.js';

/** `device` is '' for the node's own metrics. */
export interface SessionListener {
  onBirth: (device: string, catalogue: Catalogue) => void;
  onValue: (device: string, metric: MetricValue) => void;
  /** With no device, the node and all its devices. */
  onLoss: (why: string, device?: string) => void;
}

interface Sent {
  verb: string;
  device: string;
  payload: Payload;
}

export const DEFAULT_REORDER_MS = 2000;
const SEQ_PERIOD = 256;
const MAX_HELD = 64;
const LOST = 'a message of its node was lost';
const UNBORN = 'its device has sent no birth';

function bdSeqOf({ metrics = [] }: Payload): string | null {
  const metric = metrics.find(({ name }) => name === 'bdSeq');
  return (metric?.long ?? metric?.int)?.toString() ?? null;
}

export class Session {
  /** Whether the node must be asked for a new birth. A node that has died sends a birth unasked when it returns. */
  needsRebirth = true;
  /** When a message that is missing counts as lost. */
  #gapEndsAtMs = Infinity;
  /** The devices that were alive before a rebirth, and by when they must be born again. */
  #awaited = { devices: [] as string[], untilMs: Infinity };
  /** By device, with '' for the node itself. Empty unless the node is born. */
  readonly catalogues = new Map<string, Catalogue>();
  #bdSeq: string | null = null;
  #nextSeq = 0;
  readonly #held = new Map<number, Sent>();
  /** By `seq`: the stamp of the message last taken. It tells a duplicate from a new message after `seq` has wrapped. */
  #stamps: (string | undefined)[] = [];

  constructor(
    private readonly listener: SessionListener,
    private readonly reorderMs: number,
  ) {}

  lose(why: string, needsRebirth = true): void {
    this.#clear();
    this.needsRebirth = needsRebirth;
    this.listener.onLoss(why);
  }

  /**
   * Notes a message that is missing or unreadable. Nodes report by exception, so it may have been the only word of
   * a change, and the session is lost unless the gap is filled in time.
   */
  missOne(nowMs: number): void {
    if (this.catalogues.size > 0)
      this.#gapEndsAtMs = Math.min(this.#gapEndsAtMs, nowMs + this.reorderMs);
  }

  /** Returns when to call again. */
  expire(nowMs: number): number {
    if (nowMs >= this.#gapEndsAtMs) this.lose(LOST);
    if (nowMs >= this.#awaited.untilMs) {
      for (const device of this.#awaited.devices)
        if (!this.catalogues.has(device)) this.listener.onLoss(UNBORN, device);
      this.#awaited = { devices: [], untilMs: Infinity };
    }
    return Math.min(this.#gapEndsAtMs, this.#awaited.untilMs);
  }

  receive(sent: Sent, nowMs: number): void {
    const { verb, payload } = sent;
    if (verb === 'NDEATH') {
      // The will of an earlier connection can come after the birth of this one.
      const isCurrent = this.#bdSeq === null || bdSeqOf(payload) === this.#bdSeq;
      if (isCurrent) this.lose('its node is offline', this.#bdSeq === null && this.needsRebirth);
      return;
    }
    const seq = Number(payload.seq ?? 0);
    if (payload.timestamp !== undefined && payload.timestamp === this.#stamps[seq]) {
      if (verb !== 'NBIRTH' || bdSeqOf(payload) === this.#bdSeq) return;
    }
    if (verb === 'NBIRTH') {
      this.#begin(bdSeqOf(payload), nowMs);
      this.#nextSeq = seq % SEQ_PERIOD;
    } else if (this.catalogues.size === 0) {
      this.needsRebirth = true;
      return;
    }
    this.#held.set(verb === 'NBIRTH' ? this.#nextSeq : seq, sent);
    this.#takeInOrder(nowMs);
  }

  /**
   * Starts a session at a node's birth. Any host may ask for a rebirth, so within an unbroken session the values
   * are kept: otherwise the machines would briefly drop to their fallbacks.
   */
  #begin(bdSeq: string | null, nowMs: number): void {
    const isUnbroken = bdSeq !== null && bdSeq === this.#bdSeq && this.#gapEndsAtMs === Infinity;
    const devices = [...new Set([...this.catalogues.keys(), ...this.#awaited.devices])];
    const untilMs = Math.min(this.#awaited.untilMs, nowMs + this.reorderMs);
    this.#clear();
    if (isUnbroken) this.#awaited = { devices, untilMs };
    else this.listener.onLoss(UNBORN);
    [this.#bdSeq, this.needsRebirth] = [bdSeq, false];
  }

  #takeInOrder(nowMs: number): void {
    const wasDue = this.#held.has(this.#nextSeq);
    for (let sent; (sent = this.#held.get(this.#nextSeq));) {
      this.#held.delete(this.#nextSeq);
      this.#stamps[this.#nextSeq] = sent.payload.timestamp;
      this.#nextSeq = (this.#nextSeq + 1) % SEQ_PERIOD;
      this.#take(sent);
    }
    if (this.#held.size > MAX_HELD) this.lose(LOST);
    else if (this.#held.size > 0) this.missOne(nowMs);
    else if (wasDue) this.#gapEndsAtMs = Infinity;
  }

  #take({ verb, device, payload: { metrics = [] } }: Sent): void {
    if (verb === 'DDEATH') {
      this.catalogues.delete(device);
      this.listener.onLoss('its device is offline', device);
      return;
    }
    const isBirth = verb.endsWith('BIRTH');
    if (isBirth) {
      this.catalogues.set(device, new Catalogue(metrics));
      this.listener.onBirth(device, this.catalogues.get(device)!);
    }
    const named = isBirth ? metrics.filter(({ name }) => name) : metrics;
    const values = this.catalogues.get(device)?.read(named);
    if (!values) this.lose('its node sent a metric that no birth declared');
    for (const value of values ?? []) this.listener.onValue(device, value);
  }

  #clear(): void {
    this.catalogues.clear();
    this.#held.clear();
    this.#stamps = [];
    this.#awaited = { devices: [], untilMs: Infinity };
    this.#bdSeq = null;
    this.#gapEndsAtMs = Infinity;
  }
}
