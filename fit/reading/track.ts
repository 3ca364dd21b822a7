// One machine's spells, as a journal's events come in.
import type { Spell } from '../spells.js';

export interface TrackedSpell extends Spell {
  /** In an `up` spell: its length, weighted by the rate over the band's top. Null while the machine is not commanded. */
  workedMs?: number | null;
  /** In a `failure` spell of a machine with several kinds: the kind, as it was last known. */
  failure?: string;
  isInferred?: boolean;
}

export class Track {
  readonly spells: TrackedSpell[] = [];
  state: Spell['state'] = 'unknown';
  speed: string | undefined;
  /** The commanded rate over the top of its band; null if there is no command. */
  load: number | null = null;
  /** Whether its crew has more stopped machines than it can serve, so that this one may be waiting. */
  mayBeWaiting = false;
  waitingMs = 0;
  /** The stop in progress. It is kept across a gap in the data, so that it counts as one stop. */
  #stop: TrackedSpell | null = null;

  get isStopped(): boolean {
    return this.#stop?.state === this.state;
  }

  advanceBy(ms: number): void {
    if (this.isStopped) {
      if (this.mayBeWaiting) this.waitingMs += ms;
      else this.#stop!.ms += ms;
      return;
    }
    const { state, speed, load } = this;
    const workedMs = load === null ? null : load * ms;
    const last = this.spells.at(-1);
    if (
      last?.state === state &&
      last.speed === speed &&
      (last.workedMs === null) === (load === null)
    ) {
      last.ms += ms;
      if (workedMs !== null) last.workedMs! += workedMs;
    } else if (ms > 0 || state === 'unknown') this.spells.push({ state, ms, speed, workedMs });
  }

  /** Time of which it is unknown whether the machine was open. */
  skip(ms: number): void {
    const { state } = this;
    if (ms === 0) return;
    this.state = 'unknown';
    this.advanceBy(ms);
    this.state = state;
  }

  see(state: Spell['state'], kind: Pick<TrackedSpell, 'failure' | 'isInferred'> = {}): void {
    this.advanceBy(0);
    if (state !== 'unknown' && state !== this.#stop?.state) {
      // An end counts only where the time before it does.
      if (this.#stop && this.state !== 'unknown' && !this.mayBeWaiting)
        this.#stop.isCensored = false;
      this.#stop = state === 'up' ? null : { state, ms: 0, isCensored: true };
      if (this.#stop) this.spells.push(this.#stop);
    }
    if (this.#stop && kind.failure !== undefined) Object.assign(this.#stop, kind);
    this.state = state;
  }
}
