// Lets only one live controller command a plant. The broker puts all messages on the status topic in
// one order, and a controller is in charge once its own claim comes back with no other's before it.
import { isRecord, parseJson } from '../../model/json.js';
import type { Instant, Message, Outgoing } from '../../model/ports.js';
import { printable } from '../../model/words.js';

const HEARTBEAT_MS = 5000;
/** A broker that has restarted may retain the word of a controller whose will it has forgotten. */
const LEASE_MS = 4 * HEARTBEAT_MS;
/** Time for a controller that has gone to come back, before another takes its place. */
const GRACE_MS = 5000;
const MAX_STATUS_BYTES = 4096;

interface Rival {
  name: string;
  /** When it took charge; null while it only claims to. */
  since: number | null;
}

export interface ClaimEffects {
  retain: Outgoing[];
  /** A will is given on connecting, so it takes a new connection to gain or shed one. */
  rejoin: boolean;
  notices: string[];
}

export class Claim {
  /** Only in `standby` is it without a will, which would speak for the other controller. */
  phase: 'looking' | 'claiming' | 'holding' | 'standby' = 'looking';
  dueAtMs = Infinity;
  #since = 0;
  #rival = '';
  /** The latest status of another controller, and that of our own claim. */
  #theirs = '';
  #ours = '';

  constructor(
    readonly topic: string,
    private readonly name: string,
    public checksum: string,
  ) {}

  /** The will, and the last words on stopping. */
  get farewell(): Outgoing | null {
    return this.phase === 'standby' ? null : { topic: this.topic, payload: '{"online":false}' };
  }

  /** Why it is not in charge. */
  get obstacle(): string {
    return this.phase === 'standby'
      ? `the end of another live controller, ${this.#rival}, which is in charge of this plant`
      : `its own status to come back on ${this.topic}, where it must be allowed to publish and subscribe`;
  }

  /** For a connection that begins or ends. */
  reset(): void {
    if (this.phase !== 'standby') this.phase = 'looking';
    this.dueAtMs = Infinity;
  }

  /** Any retained status has come by now. */
  subscribed(now: Instant, effects: ClaimEffects): void {
    if (this.phase === 'looking') {
      this.phase = 'claiming';
      this.speak(now, effects);
    } else if (this.dueAtMs === Infinity) {
      this.dueAtMs = now.monotonicMs + LEASE_MS;
    }
  }

  wake(now: Instant, effects: ClaimEffects): void {
    if (now.monotonicMs < this.dueAtMs) return;
    if (this.phase !== 'standby') return this.speak(now, effects);
    effects.notices.push(`the other live controller, ${this.#rival}, has gone; taking charge`);
    this.#rejoinAs('looking', effects);
  }

  speak({ monotonicMs, wallMs }: Instant, effects: ClaimEffects): void {
    if (this.phase !== 'claiming' && this.phase !== 'holding') return;
    this.#ours = JSON.stringify({
      online: true,
      policy: this.checksum,
      controller: this.name,
      since: this.phase === 'holding' ? this.#since : null,
      ts: wallMs,
    });
    effects.retain.push({ topic: this.topic, payload: this.#ours });
    this.dueAtMs = monotonicMs + HEARTBEAT_MS;
  }

  hear({ payload, retained }: Message, now: Instant, effects: ClaimEffects): void {
    const text = new TextDecoder().decode(payload.subarray(0, MAX_STATUS_BYTES));
    const rival = rivalIn(text);
    if (rival?.name === this.name) {
      if (this.phase === 'claiming' && text === this.#ours)
        [this.phase, this.#since] = ['holding', now.wallMs];
    } else if (this.phase === 'holding') {
      if (rival && this.#outranksUs(rival)) this.#standBy(rival, effects);
      else this.speak(now, effects);
    } else if (this.phase === 'standby') {
      this.dueAtMs = now.monotonicMs + (rival ? LEASE_MS : GRACE_MS);
      if (rival) [this.#rival, this.#theirs] = [rival.name, text];
    } else if (rival && !(retained && text === this.#theirs)) {
      this.#standBy(rival, effects);
    }
  }

  /** Two can both be in charge after their brokers were apart. */
  #outranksUs({ since, name }: Rival): boolean {
    return since !== null && (since < this.#since || (since === this.#since && name < this.name));
  }

  #standBy({ name }: Rival, effects: ClaimEffects): void {
    this.#rival = name;
    effects.notices.push(
      `another live controller, ${name}, is in charge of this plant; commanding nothing while it is`,
    );
    this.#rejoinAs('standby', effects);
  }

  #rejoinAs(phase: 'looking' | 'standby', effects: ClaimEffects): void {
    this.phase = phase;
    effects.rejoin = true;
  }
}

function rivalIn(text: string): Rival | null {
  const status = parseJson(text);
  if (!isRecord(status) || status.online !== true) return null;
  const { controller, since } = status;
  return {
    name: typeof controller === 'string' ? printable(controller.slice(0, 300)) : 'with no name',
    since: typeof since === 'number' ? since : null,
  };
}
