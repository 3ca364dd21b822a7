// What one machine is being told, and when to tell it next.
import { isSameCommand, type Command } from '../model/decision.js';

export interface Order {
  command: Command;
  /** Put into words only when it is sent or shown. */
  reason: () => string;
}

export class MachineOutput {
  /** Null while the machine is released. */
  order: Order | null = null;
  seq = 0;
  repeatDueMs = Infinity;

  constructor(private readonly repeatMs: number) {}

  /** Takes what the machine should now be told, and says whether that is to be sent, and why. */
  update(order: Order | null, nowMs: number): 'changed' | 'repeated' | 'released' | null {
    const previous = this.order;
    this.order = order;
    if (!order) {
      this.repeatDueMs = Infinity;
      return previous ? 'released' : null;
    }
    const hasChanged = !previous || !isSameCommand(previous.command, order.command);
    if (!hasChanged && nowMs < this.repeatDueMs) return null;
    this.repeatDueMs = nowMs + this.repeatMs;
    this.seq++;
    return hasChanged ? 'changed' : 'repeated';
  }
}
