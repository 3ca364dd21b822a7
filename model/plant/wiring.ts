// Where a plant's signals come from and its setpoints go, if not on Hedgeline's own topics.
import { z } from 'zod';
import { parsePath } from '../support/json-path.js';
import { TIME_UNITS } from '../support/time.js';

/** What a `signal` block may add to a machine's state or a stock's level. */
export const SIGNALS_OF = { machine: ['mode', 'rate', 'wear'], stock: ['regime'] } as const;
export const SIGNALS = [...SIGNALS_OF.machine, ...SIGNALS_OF.stock] as const;
/** What an `output` block may send beside the rate. */
export const OUTPUTS = ['maintenance', 'repair', 'heartbeat', 'ts', 'valid_until'] as const;

const code = z.union([z.string(), z.strictObject({ from: z.number(), to: z.number() })]);
const codes = z.array(code);
const path = z.string().refine((text) => Array.isArray(parsePath(text)));

/**
 * Where a value is read or written. A read with no topic and no Sparkplug address uses Hedgeline's own topic.
 */
const address = z.strictObject({
  topic: z.string().nullable(),
  sparkplug: z.string().nullable(),
  metric: z.string().nullable(),
  path: path.nullable(),
});

const source = address.extend({
  /**
   * Paths to the value's quality and time stamp. Null looks for the usual keys beside the value; false reads
   * none.
   */
  quality: z.union([path, z.literal(false)]).nullable(),
  timestamp: z.union([path, z.literal(false)]).nullable(),
  /** The quality codes that count as good. Empty means the usual codes. */
  good: codes,
  scale: z.number(),
  maxAge: z.number().positive().nullable(),
});

const signal = source.extend({
  name: z.enum(SIGNALS),
  /**
   * For a mode: the values that mean maintenance. For a regime: one value for each of the stock's regimes, in
   * order.
   */
  codes,
  per: z.enum(TIME_UNITS),
});

export const readSchema = source.extend({
  /** The machine or stock that is wired. */
  target: z.string(),
  up: codes,
  down: codes,
  maintenance: codes,
  signals: z.array(signal),
  /** How far, and for how long, a machine's read-back may differ from its setpoint. */
  tolerance: z.number().positive().nullable(),
  settlesIn: z.number().positive().nullable(),
});

export const writeSchema = address.extend({
  target: z.string(),
  format: z.enum(['json', 'bare']),
  per: z.enum(TIME_UNITS),
  scale: z.number().positive(),
  decimals: z.int().nonnegative().nullable(),
  outputs: z.array(address.extend({ name: z.enum(OUTPUTS) })),
});

export type Code = z.infer<typeof code>;
export type Address = z.infer<typeof address>;
export type Source = z.infer<typeof source>;
export type ExtraSignal = z.infer<typeof signal>;
export type Read = z.infer<typeof readSchema>;
export type Write = z.infer<typeof writeSchema>;
export type OutputName = (typeof OUTPUTS)[number];

export function isWired({ topic, sparkplug }: Address): boolean {
  return topic !== null || sparkplug !== null;
}

/** Whether any of a plant's signals or setpoints are off Hedgeline's own topics. */
export function hasWiring({ reads, writes }: { reads: Read[]; writes: Write[] }): boolean {
  return writes.length > 0 || reads.some((read) => isWired(read) || read.signals.length > 0);
}
