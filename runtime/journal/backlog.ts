// The entries and policies that are not yet handed to the writing thread, in a bounded amount of memory.
import type { Strategy } from '../../model/policy/strategy.js';
import { EntryQueue } from './entry-queue.js';
import type { EventKind, StepKind } from './kinds.js';
import type { Batch } from './storage/store.js';
import { tierOf, type Tier } from './storage/tiers.js';

/** In characters. A larger batch is handed over early, before the garbage collector has to move it. */
const FULL_BATCH = 200_000;
/** The most that may wait in memory, in characters. */
const MAX_PENDING: Record<'steps' | Tier, number> = {
  steps: 16e6,
  state: 2e6,
  summary: 2e6,
  alarm: 1e6,
  audit: 2e6,
};

export class Backlog {
  readonly #steps = new EntryQueue();
  readonly #events = new EntryQueue();
  readonly #eventSizes = new Map<Tier, number>();
  readonly #policies = new Map<string, Strategy>();
  /**
   * Policies to write again if the file is replaced. Held weakly, so that a policy that no longer runs can be
   * freed.
   */
  readonly #pastPolicies = new Map<string, WeakRef<Strategy>>();

  get hasEntries(): boolean {
    return this.#steps.size + this.#events.size > 0;
  }

  get hasFullBatch(): boolean {
    return this.#steps.size > FULL_BATCH;
  }

  get hasRoomForSteps(): boolean {
    return this.#steps.size < MAX_PENDING.steps;
  }

  addStep(ts: number, plant: string, kind: StepKind, data: string): void {
    this.#steps.add(ts, plant, kind, data);
  }

  /** The event is dropped if its tier is full. */
  addEvent(ts: number, plant: string, kind: EventKind, data: object): void {
    const tier = tierOf(kind, data);
    const [own, before] = [this.#eventSizes.get(tier) ?? 0, this.#events.size];
    if (own < MAX_PENDING[tier]) this.#events.add(ts, plant, kind, JSON.stringify(data));
    this.#eventSizes.set(tier, own + this.#events.size - before);
  }

  addPolicy(checksum: string, strategy: Strategy): void {
    this.#policies.set(checksum, strategy);
    this.#pastPolicies.set(checksum, new WeakRef(strategy));
  }

  /** For a new file, which has none of the policies that were written before. */
  addPoliciesAgain(): void {
    for (const [checksum, past] of this.#pastPolicies) {
      const strategy = past.deref();
      if (strategy) this.#policies.set(checksum, strategy);
    }
  }

  take(): Omit<Batch, 'persisted'> {
    const policies = [...this.#policies].map(([checksum, strategy]): [string, string] => [
      checksum,
      JSON.stringify(strategy),
    ]);
    this.#policies.clear();
    this.#eventSizes.clear();
    return { steps: this.#steps.take(), events: this.#events.take(), policies };
  }
}
