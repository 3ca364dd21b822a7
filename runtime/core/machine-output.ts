// What one machine is being told, and when to tell it next.
import { isSameCommand } from '../../model/plant/command.js';

import type { Outlet } from './equipment.js';
import type { Order } from './orders.js';

export class MachineOutput {
  /** Null while the machine is not commanded. */
  order: Order | null = null;
  seq = 0;
  repeatDueMs = Infinity;
  /** Why its last setpoint could not be sent. */
  fault: string | null = null;
  /** Whether the gate was open when its last setpoint fell due. */
  wasOpen = false;

  constructor(
    readonly outlet: Outlet,
    private readonly repeatMs: number,
  ) {}

  /** Takes what the machine should now be told, and says whether a setpoint is due, and why. */
  update(
    order: Order | null,
    isOpen: boolean,
    nowMs: number,
  ): 'changed' | 'repeated' | 'released' | null {
    const previous = this.order;
    this.order = order;
    if (!order) {
      this.repeatDueMs = Infinity;
      return previous ? 'released' : null;
    }
    const hasChanged = !isSameCommand(previous?.command ?? null, order.command);
    const hasOpened = isOpen && !this.wasOpen;
    if (!hasChanged && !hasOpened && nowMs < this.repeatDueMs) return null;
    [this.repeatDueMs, this.wasOpen] = [nowMs + this.repeatMs, isOpen];
    this.seq++;
    return hasChanged ? 'changed' : 'repeated';
  }
}
