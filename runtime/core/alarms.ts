// Alarms are raised by a cause that lasts, cleared when it is gone, and listed until somebody has seen them.
import type { AlarmKind } from '../../model/alarm-kinds.js';
import { Refusal, type Alarm } from '../../model/operations.js';
import type { Instant } from '../../model/ports.js';
import { quote } from '../../model/words.js';

export interface Cause {
  kind: AlarmKind;
  /** The machine or stock, where a kind can apply to several. */
  subject?: string;
  message: string;
  /** How long it must last before it is worth an alarm. */
  delayMs: number;
}

export type AlarmEvent = 'raised' | 'acknowledged' | 'cleared';

/** A cause that comes and goes is one alarm, not a flood of them. */
const CLEAR_DELAY_MS = 2000;

export class Alarms {
  readonly #listed = new Map<string, Alarm>();
  /** By id: when it is to be raised or cleared, if nothing changes before. */
  #dueAtMs = new Map<string, number>();

  constructor(
    standing: Alarm[],
    private readonly onEvent: (event: AlarmEvent, alarm: Alarm, now: Instant) => void,
  ) {
    for (const alarm of standing) this.#listed.set(alarm.id, alarm);
  }

  get list(): Alarm[] {
    return [...this.#listed.values()];
  }

  /** Takes all the causes that there are now. Returns when to call again. */
  review(causes: Cause[], now: Instant): number {
    if (causes.length + this.#listed.size + this.#dueAtMs.size === 0) return Infinity;
    const waiting = new Map<string, number>();
    const isDue = (id: string, delayMs: number): boolean => {
      const dueMs = this.#dueAtMs.get(id) ?? now.monotonicMs + delayMs;
      if (dueMs > now.monotonicMs) waiting.set(id, dueMs);
      return !waiting.has(id);
    };
    const ids = causes.map(({ kind, subject, message, delayMs }) => {
      const id = subject === undefined ? kind : `${kind}.${subject}`;
      const alarm = this.#listed.get(id);
      if (alarm?.cleared_at === null) {
        if (alarm.message !== message) this.#listed.set(id, { ...alarm, message });
      } else if (isDue(id, delayMs)) {
        const raised = {
          id,
          kind,
          message,
          raised_at: now.wallMs,
          cleared_at: null,
          acknowledged: null,
        };
        this.#change('raised', raised, now);
      }
      return id;
    });
    for (const alarm of this.#listed.values()) {
      if (alarm.cleared_at === null && !ids.includes(alarm.id) && isDue(alarm.id, CLEAR_DELAY_MS))
        this.#change('cleared', { ...alarm, cleared_at: now.wallMs }, now);
    }
    this.#dueAtMs = waiting;
    return Math.min(...waiting.values());
  }

  acknowledge(id: string, who: string, now: Instant): void {
    const alarm = this.#listed.get(id.normalize());
    if (!alarm) throw new Refusal('unknown', `there is no alarm ${quote(id)}`);
    if (!alarm.acknowledged)
      this.#change('acknowledged', { ...alarm, acknowledged: { who, at: now.wallMs } }, now);
  }

  #change(event: AlarmEvent, alarm: Alarm, now: Instant): void {
    if (isOver(alarm)) this.#listed.delete(alarm.id);
    else this.#listed.set(alarm.id, alarm);
    this.onEvent(event, alarm, now);
  }
}

export function isOver({ cleared_at, acknowledged }: Alarm): boolean {
  return cleared_at !== null && acknowledged !== null;
}
