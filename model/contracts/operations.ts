// Operators' overrides, and the alarms that call for an operator.
import { z } from 'zod';
import { HedgelineError } from '../support/errors.js';
import { printable } from '../support/format.js';
import { ALARM_KINDS } from './alarm-kinds.js';

export const MAX_OVERRIDE_MS = 7 * 86_400_000;

export const overrideSchema = z.object({
  machine: z.string(),
  /** Items per time unit of the plant. Null releases the machine to local control. */
  rate: z.number().nonnegative().nullable(),
  who: z.string(),
  why: z.string(),
  /** Milliseconds since 1970. */
  since: z.number(),
  until: z.number(),
  /** Set for a rate that was given while the machine was closed. Only such an override runs a closed machine. */
  overtime: z.literal(true).optional(),
});

export const alarmSchema = z.object({
  /** Such as "ignored.press". An alarm has the same id each time that it is raised. */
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
  /** How long the override lasts: up to 7 days. */
  minutes: number;
}

/**
 * The answer to an operator's request. `stored` is false where no journal is kept: only the broker's retained
 * copy then outlives a restart.
 */
export interface Receipt {
  stored: boolean;
}

/**
 * A request that was not carried out, or not in full. `fault` says why: the `request` is invalid, it names
 * something `unknown`, it cannot be met at this `moment`, or `storage` failed.
 */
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
