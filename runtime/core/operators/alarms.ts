// The alarm list. An alarm is raised by a cause that lasts, cleared when the cause is gone, and listed until it is
// both cleared and acknowledged.
import { isShared, type AlarmKind } from '../../../model/contracts/alarm-kinds.js';
import { Refusal, type Alarm } from '../../../model/contracts/operations.js';
import type { Instant } from '../../../model/contracts/ports.js';
import { quote } from '../../../model/support/format.js';

export interface Cause {
  kind: AlarmKind;
  /** The machine or stock, where a kind can apply to several. */
  subject?: string;
  message: string;
  /** How long the cause must last before the alarm is raised. */
  delayMs: number;
}

export type AlarmEvent = 'raised' | 'acknowledged' | 'cleared';

/** How long a cause must be gone before its alarm clears, so that a flapping cause gives one alarm and no flood. */
const CLEAR_DELAY_MS = 2000;

/** The alarm that holds back every command but a stop, until it is acknowledged. */
const HOLD = 'lost';

export class Alarms {
  /** Counts changes to the shared alarms, so that the handover knows when to publish. */
  changes = 0;
  readonly #listed = new Map<string, Alarm>();
  /** By alarm id: when the alarm is to be raised or cleared, if nothing changes before. */
  #dueAtMs = new Map<string, number>();

  constructor(
    persisted: Alarm[],
    private readonly onEvent: (event: AlarmEvent, alarm: Alarm, now: Instant) => void,
  ) {
    for (const alarm of persisted) this.#listed.set(alarm.id, alarm);
  }

  get list(): Alarm[] {
    return [...this.#listed.values()];
  }

  get shared(): Alarm[] {
    return this.list.filter(({ kind }) => isShared(kind));
  }

  get isHolding(): boolean {
    return this.#listed.get(HOLD)?.acknowledged === null;
  }

  find(id: string): Alarm | undefined {
    return this.#listed.get(id);
  }

  /** Raises the alarm that overrides may be lost, which holds back every command but a stop. */
  hold(why: string, now: Instant): void {
    const message = `overrides may be lost: ${why}. Nothing but a stop is commanded until this is acknowledged; set any that are missing first`;
    this.#raise(HOLD, HOLD, message, now);
  }

  /**
   * Takes over another controller's shared alarms. A hold here stays unless `isVouched`: that is, unless the alarms
   * come from a running leader, which knows that no override is missing.
   */
  adopt(alarms: Alarm[], isVouched: boolean, now: Instant): void {
    const isTaken = ({ id }: Alarm): boolean => isVouched || id !== HOLD || !this.isHolding;
    for (const own of this.shared.filter(isTaken)) {
      if (alarms.some(({ id }) => id === own.id)) continue;
      const { cleared_at: clearedAt, acknowledged } = own;
      this.#change(
        clearedAt === null ? 'cleared' : 'acknowledged',
        {
          ...own,
          cleared_at: clearedAt ?? now.wallMs,
          acknowledged: acknowledged ?? { who: 'the controller in charge', at: now.wallMs },
        },
        now,
      );
    }
    for (const alarm of alarms.filter(({ kind }) => isShared(kind)).filter(isTaken)) {
      const event = eventBetween(this.#listed.get(alarm.id), alarm);
      if (event) this.#change(event, alarm, now);
      else this.#listed.set(alarm.id, alarm);
    }
  }

  /**
   * Raises and clears alarms, given all present causes, and returns when to call again. A standby leaves the
   * shared alarms, which are about the plant, to its leader.
   */
  review(all: Cause[], isStandby: boolean, now: Instant): number {
    if (all.length + this.#listed.size + this.#dueAtMs.size === 0) return Infinity;
    const isOurs = ({ kind }: Pick<Cause, 'kind'>): boolean =>
      kind === HOLD ? !this.isHolding && !isStandby : !(isStandby && isShared(kind));
    const causes = all.filter(isOurs);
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
        this.#raise(id, kind, message, now);
      }
      return id;
    });
    for (const alarm of this.#listed.values()) {
      if (alarm.cleared_at !== null || ids.includes(alarm.id) || !isOurs(alarm)) continue;
      if (isDue(alarm.id, CLEAR_DELAY_MS))
        this.#change('cleared', { ...alarm, cleared_at: now.wallMs }, now);
    }
    this.#dueAtMs = waiting;
    return Math.min(...waiting.values());
  }

  named(id: string): Alarm {
    const alarm = this.#listed.get(id.normalize());
    if (alarm) return alarm;
    throw new Refusal('unknown', `there is no alarm ${quote(id)}`);
  }

  acknowledge(id: string, who: string, now: Instant): void {
    const alarm = this.named(id);
    if (!alarm.acknowledged)
      this.#change('acknowledged', { ...alarm, acknowledged: { who, at: now.wallMs } }, now);
  }

  #raise(id: string, kind: AlarmKind, message: string, now: Instant): void {
    const alarm = {
      id,
      kind,
      message,
      raised_at: now.wallMs,
      cleared_at: null,
      acknowledged: null,
    };
    this.#change('raised', alarm, now);
  }

  #change(event: AlarmEvent, alarm: Alarm, now: Instant): void {
    if (isShared(alarm.kind)) this.changes++;
    if (isOver(alarm)) this.#listed.delete(alarm.id);
    else this.#listed.set(alarm.id, alarm);
    this.onEvent(event, alarm, now);
  }
}

function eventBetween(before: Alarm | undefined, after: Alarm): AlarmEvent | null {
  if (before?.raised_at !== after.raised_at) return 'raised';
  if (after.acknowledged && !before.acknowledged) return 'acknowledged';
  return after.cleared_at !== null && before.cleared_at === null ? 'cleared' : null;
}

export function isOver({ cleared_at, acknowledged }: Alarm): boolean {
  return cleared_at !== null && acknowledged !== null;
}
