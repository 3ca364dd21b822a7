// The manual overrides of one plant's machines. Each ends by itself, whatever the wall clock does meanwhile.
import {
  checkedWords,
  MAX_OVERRIDE_MS,
  Refusal,
  type Override,
  type OverrideRequest,
} from '../../model/operations.js';
import { topRate } from '../../model/physics.js';
import type { Plant } from '../../model/plant.js';
import type { Instant } from '../../model/ports.js';
import { suggest } from '../../model/spelling.js';
import { describeSpan, formatRate, quote } from '../../model/words.js';

export type OverrideEvent = { event: 'set' | 'expired' } | { event: 'ended'; by: string };

function indexOfMachine({ name, machines }: Plant, wanted: string): number {
  const names = machines.map((machine) => machine.name);
  const index = names.indexOf(wanted.normalize());
  if (index >= 0) return index;
  throw new Refusal(
    'unknown',
    `${name} has no machine ${quote(wanted)}; ${suggest(wanted, names)}`,
  );
}

export class Overrides {
  /** By machine. It is replaced, not changed. */
  inForce: (Override | null)[];
  /** Null for one from before a restart, until the time is known. */
  readonly #endsAtMs: (number | null)[];

  constructor(
    { machines }: Plant,
    standing: Override[],
    private readonly onEvent: (event: OverrideEvent, override: Override, now: Instant) => void,
  ) {
    this.inForce = machines.map(
      ({ name }) => standing.find(({ machine }) => machine === name) ?? null,
    );
    this.#endsAtMs = machines.map(() => null);
  }

  set(
    plant: Plant,
    { machine: name, rate, who, why, minutes }: OverrideRequest,
    now: Instant,
  ): void {
    const index = indexOfMachine(plant, name);
    const machine = plant.machines[index]!;
    if (rate !== null && !(Number.isFinite(rate) && rate >= 0 && rate <= topRate(machine))) {
      const top = formatRate(topRate(machine), plant.timeUnit, 15);
      throw new Refusal('request', `the rate of ${machine.name} must be from 0 to ${top}`);
    }
    const spanMs = Math.ceil(minutes * 60_000);
    if (!(spanMs > 0 && spanMs <= MAX_OVERRIDE_MS)) {
      const most = describeSpan(MAX_OVERRIDE_MS);
      throw new Refusal(
        'request',
        `an override must end: give its minutes, above 0 and up to ${most}`,
      );
    }
    const override = {
      machine: machine.name,
      rate,
      who: checkedWords('who', who),
      why: checkedWords('why', why),
      since: now.wallMs,
      until: now.wallMs + spanMs,
    };
    this.inForce = this.inForce.with(index, override);
    this.#endsAtMs[index] = now.monotonicMs + spanMs;
    this.onEvent({ event: 'set' }, override, now);
  }

  end(plant: Plant, name: string, who: string, now: Instant): void {
    const index = indexOfMachine(plant, name);
    const by = checkedWords('who', who);
    if (!this.inForce[index]) throw new Refusal('unknown', `${name} has no override`);
    this.#remove(index, { event: 'ended', by }, now);
  }

  /** Returns when to call again. */
  expire(now: Instant): number {
    let dueMs = Infinity;
    for (let index = 0; index < this.inForce.length; index++) {
      const override = this.inForce[index];
      if (!override) continue;
      // A clock that was set back across a restart must not make it last longer than it was given for.
      const endsAtMs = (this.#endsAtMs[index] ??=
        now.monotonicMs + override.until - Math.max(now.wallMs, override.since));
      if (now.monotonicMs >= endsAtMs) this.#remove(index, { event: 'expired' }, now);
      else dueMs = Math.min(dueMs, endsAtMs);
    }
    return dueMs;
  }

  #remove(index: number, event: OverrideEvent, now: Instant): void {
    const override = this.inForce[index]!;
    this.inForce = this.inForce.with(index, null);
    this.onEvent(event, override, now);
  }
}
