// What operators do to a running plant, and what it asks of them.
import { z } from 'zod';
import { HedgelineError } from '../support/errors.js';
import { printable } from '../support/format.js';
import { ALARM_KINDS } from './alarm-kinds.js';

export const MAX_OVERRIDE_MS = 7 * 86_400_000;

export const overrideSchema = z.object({
  machine: z.string(),
  /** In the plant's time unit. Null releases the machine to local control. */
  rate: z.number().nonnegative().nullable(),
  who: z.string(),
  why: z.string(),
  /** Milliseconds since 1970. */
  since: z.number(),
  until: z.number(),
});

export const alarmSchema = z.object({
  /** Such as "ignored.press". It is the same each time that the alarm is raised. */
  id: z.string(),
  kind: z.enum(ALARM_KINDS),
  message: z.string(),
  raised_at: z.number(),
  /** Null while its cause lasts. An alarm is listed until it is both cleared and acknowledged. */
  cleared_at: z.number().nullable(),
  acknowledged: z.object({ who: z.string(), at: z.number() }).nullable(),
});

export type Override = z.infer<typeof overrideSchema>;
export type Alarm = z.infer<typeof alarmSchema>;

export interface OverrideRequest extends Pick<Override, 'machine' | 'rate' | 'who' | 'why'> {
  /** How long it lasts: up to 7 days. */
  minutes: number;
}

/** `stored` is false where no journal is kept, so that only the broker's retained copy outlives a restart. */
export interface Receipt {
  stored: boolean;
}

/** A request that was not carried out, or not in full. `fault` says where the trouble lies. */
export class Refusal extends HedgelineError {
  override name = 'Refusal';

  constructor(
    readonly fault: 'request' | 'unknown' | 'moment' | 'storage',
    message: string,
  ) {
    super(message);
  }
}

const MAX_LENGTHS = { who: 80, why: 500 };

/** An operator's name or reason, fit for logs and terminals. */
export function checkedWords(key: keyof typeof MAX_LENGTHS, value: unknown): string {
  const text = typeof value === 'string' ? printable(value.replace(/\s+/g, ' ').trim()) : '';
  if (text !== '' && text.length <= MAX_LENGTHS[key]) return text.replace(/\p{Cs}/gu, '�');
  throw new Refusal('request', `say ${key}, in 1 to ${MAX_LENGTHS[key]} characters`);
}
