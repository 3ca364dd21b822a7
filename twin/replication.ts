// One independent estimate of a policy's cost, which can be made more precise step by step.
import type { Playbook } from './playbook.js';
import { PolicyRun } from './policy-run.js';
import type { Stream } from './random.js';

/** The long-run cost rate is measured from this many doublings of the horizon ago: its last 7/8. */
const WARM_UP_DOUBLINGS = 3;

export class Replication {
  failures = 0;
  regimeChanges = 0;
  steps = 0;
  /** The one run that grows longer, and its undiscounted cost at each horizon so far. */
  readonly #first: PolicyRun;
  readonly #checkpoints = [{ time: 0, cost: 0 }];
  /** Further runs, once the horizon is long enough for the discount. */
  #repeats = 0;
  #repeatCost = 0;

  constructor(
    private readonly playbook: Playbook,
    private readonly streams: Stream[],
  ) {
    this.#first = new PolicyRun(playbook, streams);
    // A long-run average does not depend on the start, and 0 is soonest forgotten.
    if (playbook.policy.plant.discount === null) this.#first.twin.levels.fill(0);
  }

  get runs(): number {
    return 1 + this.#repeats;
  }

  extendTo(horizon: number): void {
    this.#first.runUntil(horizon);
    this.#checkpoints.push({ time: horizon, cost: this.#first.meter.undiscounted });
    this.failures = this.#first.failures;
    this.regimeChanges = this.#first.regimeChanges;
    this.steps = this.#first.steps;
  }

  repeatUpTo(runs: number): void {
    for (; this.runs < runs; this.#repeats++) {
      const run = new PolicyRun(this.playbook, this.streams);
      run.runUntil(this.#checkpoints.at(-1)!.time);
      this.#repeatCost += run.meter.discounted;
      this.failures += run.failures;
      this.regimeChanges += run.regimeChanges;
      this.steps += run.steps;
    }
  }

  #longRunCostRate(): number {
    const end = this.#checkpoints.at(-1)!;
    const start = this.#checkpoints.at(-1 - WARM_UP_DOUBLINGS) ?? this.#checkpoints[0]!;
    return (end.cost - start.cost) / (end.time - start.time);
  }

  /** Beyond the horizon the cost is taken to go on at its long-run rate, so a tiny discount is no burden. */
  discountedTail(): number {
    return (
      (this.#first.meter.weight * this.#longRunCostRate()) / this.playbook.policy.plant.discount!
    );
  }

  estimate(): number {
    if (this.playbook.policy.plant.discount === null) return this.#longRunCostRate();
    return (this.#first.meter.discounted + this.#repeatCost) / this.runs + this.discountedTail();
  }
}
