// What one machine is being told, and when to tell it next.
import { isSameCommand, type Command } from '../model/decision.js';

export interface Order {
  command: Command;
  /** Put into words only when it is sent or shown. */
  reason: () => string;
  /** It replaces a rate that is now in doubt or impossible, so it does not wait for `min_dwell`. */
  isUrgent?: boolean;
}

export class MachineOutput {
  /** Null while the machine is released. */
  order: Order | null = null;
  seq = 0;
  /** The command last given and when it changed; a release does not restart the dwell. */
  #last: { command: Command; sinceMs: number } | null = null;
  #repeatDueMs = Infinity;
  #dwellEndMs = Infinity;

  constructor(
    private readonly minDwellMs: number,
    private readonly repeatMs: number,
  ) {}

  get wakeAtMs(): number {
    return Math.min(this.#repeatDueMs, this.#dwellEndMs);
  }

  /** Takes what the machine should now be told, and says whether that is to be sent, and why. */
  update(wanted: Order | null, nowMs: number): 'changed' | 'repeated' | 'released' | null {
    const previous = this.order;
    this.#dwellEndMs = Infinity;
    this.order = wanted && this.#afterDwell(wanted, nowMs);
    if (!this.order) {
      this.#repeatDueMs = Infinity;
      return previous ? 'released' : null;
    }
    const hasChanged = !previous || !isSameCommand(previous.command, this.order.command);
    if (!hasChanged && nowMs < this.#repeatDueMs) return null;
    this.#repeatDueMs = nowMs + this.repeatMs;
    this.seq++;
    return hasChanged ? 'changed' : 'repeated';
  }

  /** The rate that it would be given now, if `wanted` were asked for. */
  rateAfterDwell(wanted: number, nowMs: number): number {
    const last = this.#last;
    return last && wanted > 0 && nowMs < last.sinceMs + this.minDwellMs
      ? last.command.rate
      : wanted;
  }

  #afterDwell(wanted: Order, nowMs: number): Order {
    const last = this.#last;
    if (last?.command.rate === wanted.command.rate) return wanted;
    const { rate } = wanted.command;
    if (!last || wanted.isUrgent || this.rateAfterDwell(rate, nowMs) === rate) {
      this.#last = { command: wanted.command, sinceMs: nowMs };
      return wanted;
    }
    this.#dwellEndMs = last.sinceMs + this.minDwellMs;
    return {
      command: { ...wanted.command, rate: last.command.rate, speed: last.command.speed },
      reason: () => `${wanted.reason()}, but not until min_dwell has passed`,
    };
  }
}
