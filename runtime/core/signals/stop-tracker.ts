// Follows one machine's breakdown: how long it has lasted, and which kind of failure it is.
import { z } from 'zod';
import type { Instant } from '../../../model/contracts/ports.js';
import {
  guessesOverAStop,
  mayOutlast,
  type Guess,
} from '../../../model/control/failure-inference.js';
import { definitionOf, plannedStatus, type MachineStatus } from '../../../model/plant/automaton.js';
import { failureNamesOf } from '../../../model/plant/failures.js';
import type { Machine } from '../../../model/plant/plant.js';
import { listOf } from '../../../model/support/format.js';
import type { FailureKind } from '../inputs.js';
import { RecentRate } from './recent-rate.js';

/** A breakdown, as a restarted controller or a standby takes it up. */
export const stopSchema = z.object({
  /** For how long the machine had been open and not waiting for its crew by the time `at`, in the plant's milliseconds. */
  lasted: z.number().nonnegative(),
  at: z.number(),
  /** Whether that time runs on while the machine is open: it was not waiting for its crew. */
  is_counting: z.boolean(),
  kind: z.string().nullable(),
  is_reported: z.boolean(),
  began_closed: z.boolean(),
  /** The highest rate that the machine may have had when it stopped. Left out if that is unknown. */
  rate: z.number().nonnegative().optional(),
});

export type KeptStop = z.infer<typeof stopSchema>;

/** Rounding must not leave a stop just short of the time at which its guess changes. */
const SLACK_MS = 1e-3;

export class StopTracker {
  /** Null while the machine is not down, and if it has no `failure` blocks. */
  failure: FailureKind | null = null;
  /** Whether the present or last stop began while the machine was closed. It was then switched off, and did not fail. */
  beganClosed = false;
  /** Whether the machine is closed. */
  isClosed = false;
  /** Counts the changes that must be stored and handed over. */
  revision = 0;
  /** A name that the machine gives for its present failure, and that the plant file does not have. */
  strangeKind: string | null = null;
  readonly recentRate = new RecentRate();
  /** In the plant's milliseconds; null while the machine is not down. */
  #lastedMs: number | null = null;
  /** The kind of the present or last stop. */
  #kind = 0;
  #isReported = false;
  /** How many of the plant's milliseconds the stop gains in a real one. */
  #pace = 0;
  /** Whether the machine was told to wait for its crew, when it was last open. */
  #isWaiting = false;
  #reviewedAtMs = 0;
  /** For how many of the plant's milliseconds the machine may have been under repair since it was last seen. */
  #unseenMs = 0;
  #wasSeen = true;
  /** The highest rate that the machine may have had when its present stop began; null if that is unknown. */
  #rate: number | null = null;
  #names: string[] = [];
  /** For the present stop, by wear level. */
  #guesses: Guess[][] = [];
  #machine: Machine;

  constructor(
    machine: Machine,
    private readonly unitMs: number,
  ) {
    this.#machine = machine;
    this.judgeBy(machine);
  }

  get name(): string {
    return this.#machine.name;
  }

  /** Whether the present or last stop wears the machine. */
  get isWearing(): boolean {
    return this.#kind === 0 && !this.beganClosed;
  }

  /** Whether anything depends on the machine's stops. */
  get isNeeded(): boolean {
    return this.#names.length > 0 || this.#machine.calendar !== undefined;
  }

  get complaint(): string | null {
    return (
      this.strangeKind &&
      `${this.name} reports the failure ${this.strangeKind}, which the plant file does not know as ${listOf(this.#names, 'or')}; the kind is inferred from the stop's length`
    );
  }

  judgeBy(machine: Machine): void {
    [this.#machine, this.#names, this.#guesses] = [machine, failureNamesOf(machine), []];
    // A machine that has lost its calendar is no longer followed, and must not keep its last stop for good.
    if (!this.isNeeded) [this.beganClosed, this.#lastedMs] = [false, null];
  }

  see(reported: MachineStatus | null): void {
    if (reported === null || !this.isNeeded) return;
    const isDown = definitionOf(plannedStatus(this.#machine, reported)!).isBreakdown;
    if (isDown === (this.#lastedMs !== null)) return;
    [this.#lastedMs, this.#pace, this.#isReported] = [isDown ? 0 : null, 0, false];
    [this.failure, this.strangeKind, this.#unseenMs, this.#guesses] = [null, null, 0, []];
    [this.#rate, this.#isWaiting] = [isDown ? this.recentRate.highest : null, false];
    this.recentRate.halt();
    if (isDown) [this.beganClosed, this.#kind] = [this.isClosed, this.#guessesAt(1)[0]!.failure];
    this.revision++;
  }

  /**
   * Call before each decision. `said` is the kind that the machine names: '' for none, and null while its signals
   * are unknown. A kind that was named holds until another is, as a fault code may be cleared before the repair ends.
   */
  review(isSeen: boolean, said: string | null, wear: number, nowMs: number): void {
    if (this.#lastedMs === null) return;
    const passedMs = this.#pace * (nowMs - this.#reviewedAtMs);
    this.#lastedMs += passedMs;
    this.#reviewedAtMs = nowMs;
    if (this.#names.length === 0) return;
    if (!this.#wasSeen) {
      this.#unseenMs += passedMs;
      this.#isReported &&= this.#mayOutlast(this.#unseenMs, this.#kind);
      if (!this.#mayOutlast(this.#unseenMs)) this.#beginAnew(isSeen);
    }
    if (isSeen) this.#unseenMs = 0;
    this.#wasSeen = isSeen;
    if (isSeen && said) {
      this.#isReported = this.#names.includes(said);
      this.strangeKind = this.#isReported ? null : said;
      if (this.#isReported) this.#kind = this.#names.indexOf(said);
    }
    // Unseen, the machine may long have been repaired, and the stop's kind decides whether that wore it.
    if (isSeen && !this.#isReported)
      this.#kind = this.#guessesAt(wear).findLast((guess) => this.#msUntil(guess) <= 0)!.failure;
    if (this.failure?.kind === this.#kind && this.failure.isInferred !== this.#isReported) return;
    this.failure = { kind: this.#kind, isInferred: !this.#isReported };
    this.revision++;
  }

  /** Call after each decision. The stop's time runs at the plant's `speed`, unless the machine is closed or waits. */
  setPace(speed: number, isToldToWait: boolean): void {
    const isWaiting = this.isClosed ? this.#isWaiting : isToldToWait;
    const pace = this.isClosed || isWaiting ? 0 : speed;
    if (this.#lastedMs === null || (pace === this.#pace && isWaiting === this.#isWaiting)) return;
    [this.#pace, this.#isWaiting] = [pace, isWaiting];
    this.revision++;
  }

  /** The next guess, and in how many real milliseconds it is due; null if the kind is to stay. */
  nextGuess(wear: number): { kind: string; inMs: number } | null {
    if (!this.failure?.isInferred || this.#pace === 0) return null;
    const next = this.#guessesAt(wear).find((guess) => this.#msUntil(guess) > 0);
    return next
      ? { kind: this.#names[next.failure]!, inMs: Math.ceil(this.#msUntil(next) / this.#pace) }
      : null;
  }

  /** Null while the machine is not down. */
  kept({ wallMs }: Instant): KeptStop | null {
    if (this.#lastedMs === null) return null;
    return {
      lasted: this.#lastedMs,
      at: wallMs,
      is_counting: !this.#isWaiting,
      kind: this.#names[this.#kind] ?? null,
      is_reported: this.#isReported,
      began_closed: this.beganClosed,
      ...(this.#rate !== null && { rate: this.#rate }),
    };
  }

  /**
   * Takes up an earlier run's or another controller's stop, since which the machine has been open for `openMs` of the plant's time.
   * A machine that is known to be past that stop keeps only whether the stop wore it.
   */
  adopt(stop: KeptStop, openMs: number, status: MachineStatus | null): void {
    if (!this.isNeeded) return;
    const kind = this.#names.indexOf(stop.kind ?? '');
    const isSame = this.#names.length === 0 || this.#mayOutlast(openMs);
    const isInAnother = !isSame && status !== null && this.#lastedMs !== null;
    this.beganClosed = stop.began_closed && (!isInAnother || this.beganClosed);
    if (kind >= 0 && !this.#isReported) this.#kind = kind;
    if (status !== null && this.#lastedMs === null) return;
    // A stop's time stands still while its machine is closed, which `openMs` leaves out, or waits for its crew.
    this.#isWaiting = !stop.is_counting && this.#machine.crew !== undefined;
    const gainedMs = this.#isWaiting ? 0 : openMs;
    this.#isReported ||= stop.is_reported && kind >= 0 && this.#mayOutlast(openMs, kind);
    this.#lastedMs = Math.max(this.#lastedMs ?? 0, isSame ? stop.lasted + gainedMs : 0);
    if (isSame) [this.#rate, this.#guesses] = [stop.rate ?? null, []];
    [this.#pace, this.#unseenMs] = [0, openMs];
  }

  /** Counts the stop as a new one. Until the machine is seen down, there may be none, and the old one's wear holds. */
  #beginAnew(isSeen: boolean): void {
    [this.#lastedMs, this.#rate, this.#guesses] = [0, null, []];
    if (!isSeen) return;
    this.beganClosed &&= this.isClosed;
    this.revision++;
  }

  /** Whether a stop of this `kind`, or else of any, may well go on for so long. If not, a later stop is another. */
  #mayOutlast(spanMs: number, kind?: number): boolean {
    const kinds = kind === undefined ? [...this.#names.keys()] : [kind];
    return kinds.some((own) => mayOutlast(this.#machine, own, spanMs / this.unitMs));
  }

  #msUntil({ after }: Guess): number {
    return after * this.unitMs - this.#lastedMs! - SLACK_MS;
  }

  #guessesAt(wear: number): Guess[] {
    return (this.#guesses[wear] ??= guessesOverAStop(this.#machine, wear, this.#rate));
  }
}
