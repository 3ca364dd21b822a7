// Elects the one live controller that may command a plant, with nothing but a broker.
//
// A candidate publishes a claim: a status that names the last status that it heard. The claim wins unless a
// leader's heartbeat or another winning claim came in between. The broker puts all messages on the status topic in
// one order, so every controller judges a claim alike. The leader holds a lease, counted from when it sent the last
// heartbeat that came back to it. The others wait longer than that lease before they stand for election.
import type { Instant, Message, Outgoing } from '../../model/contracts/ports.js';
import { mark } from '../core/marks.js';
import { OFFLINE, statusIn, type Status } from './status.js';

export const HEARTBEAT_MS = 1000;
export const LEASE_MS = 3500;
/**
 * How long a standby waits for a silent leader. With the default repeat period, a machine gets a setpoint within 10
 * s.
 */
export const TAKEOVER_MS = 4500;
/** The same wait for a leader of the first release, whose status has no term and comes only every 5 s. */
const SLOW_TAKEOVER_MS = 20_000;
/** How many ids are remembered, of statuses heard and of those sent. */
const MAX_IDS = 64;

export interface ElectionEffects {
  /**
   * Whether to connect again. An MQTT will is set on connecting, so a standby needs a new connection to drop its
   * will.
   */
  rejoin: boolean;
  /** Whether to send all setpoints again, as another controller's may have reached the machines since ours did. */
  resend: boolean;
  notices: string[];
}

export class LeaderElection {
  /**
   * `looking` lasts from connecting until this controller stands for election or hears of a leader. `claiming` is a
   * candidate, and `holding` is the leader.
   */
  phase: 'looking' | 'claiming' | 'holding' | 'standby' = 'looking';
  /** The controller last known to be in charge, other than this one. */
  rival = '';
  /** The latest revision of the handover that the broker is known to have passed on. */
  echoedRevision = 0;
  /** When to publish the next status: a heartbeat if this controller leads, and otherwise a claim. */
  #turnAtMs = Infinity;
  #leaseEnd: Instant = { monotonicMs: 0, wallMs: 0 };
  #isSubscribed = false;
  #since: number | null = null;
  #term = 1;
  #sentCount = 0;
  readonly #unechoed = new Map<string, Instant>();
  /** The ids that a winning claim may name: the last status that counted, and all since. Null is "offline". */
  #recent: (string | null)[] = [null];
  /** Whether a status that counts (a leader's heartbeat or a winning claim) has come on this connection. */
  #hasHeardLeader = false;

  constructor(
    readonly topic: string,
    private readonly name: string,
  ) {}

  /**
   * The "offline" status, for the MQTT will and for a clean stop. A standby has none, as it would pass for the
   * leader's.
   */
  get offlineMessage(): Outgoing | null {
    return this.phase === 'standby' ? null : { topic: this.topic, payload: OFFLINE };
  }

  get dueAtMs(): number {
    const leaseEndMs = this.phase === 'holding' ? this.#leaseEnd.monotonicMs : Infinity;
    return this.#isSubscribed ? Math.min(this.#turnAtMs, leaseEndMs) : Infinity;
  }

  /** What this controller is waiting for before it can be in charge, in words. */
  get obstacle(): string {
    if (this.phase === 'standby')
      return `the end of another live controller, ${this.rival}, which is in charge of this plant`;
    return this.phase === 'looking' && this.#isSubscribed
      ? 'a few seconds, in case another controller is in charge'
      : `its own status to come back on ${this.topic}, where it must be allowed to publish and subscribe`;
  }

  /** Call when a connection begins or ends. */
  reset(): void {
    if (this.phase !== 'standby') this.phase = 'looking';
    [this.#turnAtMs, this.#isSubscribed] = [Infinity, false];
    [this.#recent, this.#hasHeardLeader] = [[null], false];
    this.#unechoed.clear();
  }

  /**
   * Call once subscribed, by when any retained status has come. If other controllers are about, wait before
   * becoming a candidate: a retained "offline" may be the will of any of them, while the leader still runs.
   */
  subscribed({ monotonicMs }: Instant, areOthersAbout: boolean): void {
    this.#isSubscribed = true;
    if (this.#turnAtMs < Infinity) return;
    const mustWait = this.phase === 'standby' || areOthersAbout;
    if (mustWait) mark('waited for others');
    this.#turnAtMs = monotonicMs + (mustWait ? TAKEOVER_MS : 0);
  }

  /**
   * Ends the lead if the lease has run out by either clock. The monotonic clock stops while a computer is
   * suspended.
   */
  checkLease({ monotonicMs, wallMs }: Instant): void {
    if (this.phase !== 'holding') return;
    if (monotonicMs < this.#leaseEnd.monotonicMs && wallMs < this.#leaseEnd.wallMs) return;
    mark('lease lapsed');
    this.phase = 'claiming';
    this.speakSoon();
  }

  speakSoon(): void {
    if (this.phase === 'claiming' || this.phase === 'holding') this.#turnAtMs = -Infinity;
  }

  /** The status to publish now, if one is due. */
  speak(now: Instant, policy: string, revision: number): Outgoing | null {
    if (now.monotonicMs < this.#turnAtMs || !this.#isSubscribed) return null;
    const isHolding = this.phase === 'holding';
    if (!isHolding) this.phase = 'claiming';
    this.#turnAtMs = now.monotonicMs + HEARTBEAT_MS;
    const id = `${this.name}/${now.wallMs}/${++this.#sentCount}`;
    if (this.#unechoed.size >= MAX_IDS) this.#unechoed.clear();
    this.#unechoed.set(id, now);
    const status = {
      online: true,
      policy,
      controller: this.name,
      since: isHolding ? this.#since : null,
      ts: now.wallMs,
      id,
      term: this.#term,
      revision,
      after: isHolding ? undefined : this.#recent.at(-1),
    };
    return { topic: this.topic, payload: JSON.stringify(status) };
  }

  /** Takes in a status. Returns it if it is another controller's heartbeat or winning claim. */
  hear({ payload, retained }: Message, now: Instant, effects: ElectionEffects): Status | null {
    const status = statusIn(payload);
    const isOurs = status?.name === this.name;
    // A rival's claim may name a status from before this connection, and is then taken to have won.
    const mayHaveWon = retained || (!this.#hasHeardLeader && !isOurs);
    const counts =
      status !== null &&
      (status.since !== null || mayHaveWon || this.#recent.includes(status.after));
    this.#hasHeardLeader ||= counts;
    this.#recent = [...(counts ? [] : this.#recent.slice(-MAX_IDS)), status?.id ?? null];
    if (status === null) this.#hearOffline(now);
    else if (isOurs) this.#hearEcho(status, counts, now, effects);
    else this.#hearRival(status, counts, now, effects);
    return counts && !isOurs ? status : null;
  }

  #hearOffline({ monotonicMs }: Instant): void {
    if (this.phase === 'holding') this.speakSoon();
    if (this.phase === 'standby')
      this.#turnAtMs = Math.min(this.#turnAtMs, monotonicMs + TAKEOVER_MS);
  }

  #hearEcho(
    { id, revision }: Status,
    counts: boolean,
    now: Instant,
    effects: ElectionEffects,
  ): void {
    const sentAt = this.#unechoed.get(id);
    this.#unechoed.delete(id);
    if (!sentAt || !counts || now.monotonicMs >= sentAt.monotonicMs + LEASE_MS) return;
    // The lease's end on the wall clock is counted from now, so that a step of that clock costs one round trip at
    // most.
    const leftMs = sentAt.monotonicMs + LEASE_MS - now.monotonicMs;
    this.#leaseEnd = { monotonicMs: now.monotonicMs + leftMs, wallMs: now.wallMs + leftMs };
    this.echoedRevision = revision;
    if (this.phase === 'holding') return;
    if (this.#since === null && this.rival !== '') {
      effects.notices.push(`the other live controller, ${this.rival}, has gone; taking charge`);
      effects.resend = true;
    }
    this.phase = 'holding';
    this.#since ??= now.wallMs;
    this.speakSoon();
  }

  #hearRival(rival: Status, counts: boolean, now: Instant, effects: ElectionEffects): void {
    const isLeading = rival.since !== null;
    if (this.phase === 'holding' && (isLeading ? !this.#outranksUs(rival) : !counts)) {
      mark(isLeading ? 'outranked a rival' : 'rival claim ignored');
      effects.resend = true;
      return this.speakSoon();
    }
    if (!counts) return;
    if (this.phase === 'holding') mark(isLeading ? 'outranked' : 'yielded to a claim');
    if (this.phase === 'claiming') mark('claim lost');
    if (this.phase !== 'standby') {
      effects.notices.push(
        `another live controller, ${rival.name}, is in charge of this plant; commanding nothing while it is`,
      );
      // Reconnect to drop the will only if not yet subscribed. Later, a new connection would lose the known
      // signals.
      effects.rejoin = !this.#isSubscribed;
    }
    [this.phase, this.rival, this.#since] = ['standby', rival.name, null];
    this.#term = Math.max(this.#term, (rival.term ?? 0) + 1);
    this.#turnAtMs = now.monotonicMs + (rival.term === null ? SLOW_TAKEOVER_MS : TAKEOVER_MS);
    this.#unechoed.clear();
  }

  /**
   * Which of two leaders stays: the higher term, then the earlier start, then the name. Two leaders can meet after
   * their brokers were apart, and an old heartbeat can come late.
   */
  #outranksUs({ term, since, name }: Status): boolean {
    if (term !== null && term !== this.#term) return term > this.#term;
    return since === this.#since ? name < this.name : since! < this.#since!;
  }
}
