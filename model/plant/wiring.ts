// Where a plant's signals come from and its setpoints go, if not on Hedgeline's own topics.
// An optional key is left out unless the plant file gives it, so that it changes no other plant's checksum.
import { z } from 'zod';
import { parsePath } from '../support/json-path.js';
import { roundToDigits } from '../support/numbers.js';
import { SECONDS_PER, TIME_UNITS, type TimeUnit } from '../support/time.js';

/** What a `signal` block may add to a machine's state or a stock's level. */
export const SIGNALS_OF = {
  machine: ['mode', 'fault', 'failure', 'manual', 'rate', 'wear'],
  stock: ['regime', 'made', 'shipped'],
} as const;
export const SIGNALS = [...SIGNALS_OF.machine, ...SIGNALS_OF.stock] as const;
/** What an `output` block may send beside the rate. */
export const OUTPUTS = [
  'maintenance',
  'repair',
  'failure',
  'serve',
  'heartbeat',
  'seq',
  'ts',
  'valid_until',
] as const;

/** The outputs that describe their message and command nothing, so machines that share a topic may each write theirs. */
export const OUTPUTS_OF_A_MESSAGE: OutputName[] = ['seq', 'ts', 'valid_until'];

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
  /** The topic on which Siemens Industrial Edge says which id each tag's name has. */
  metadata: z.string().optional(),
});

/** A value in a sender's messages, and how it is written there. */
const tag = address.extend({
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
  format: z.literal('influx').optional(),
  /** What a message says of a value that it does not hold. By default that depends on the message. */
  missing: z.enum(['unchanged', 'unknown']).optional(),
  decimalMark: z.literal('comma').optional(),
  /** The text that may follow the number. */
  unit: z.string().optional(),
  /** The width in bits of a signed integer that may be sent as an unsigned one. */
  signed: z.int().positive().optional(),
  /** Which bit of the value is read, from 0. */
  bit: z.int().nonnegative().optional(),
  valid: codes.optional(),
  invalid: codes.optional(),
});

/** The value that says whether a gateway is alive. With neither list, the usual words count. */
const sender = tag.extend({
  name: z.string(),
  online: codes,
  offline: codes,
  /** The value is a heartbeat, and must change at least this often. */
  heartbeat: z.number().positive().nullable(),
});

const source = tag.extend({ sender: sender.optional() });

const signal = source.extend({
  name: z.enum(SIGNALS),
  /**
   * For a mode, a fault or manual mode: the values that mean maintenance, down or manual. For a regime: one value
   * for each of the stock's regimes, in order.
   */
  codes,
  /** The values that mean the opposite of `codes`. If only one list is given, the other is every other value. */
  opposite: codes.optional(),
  /** For a kind of failure: the values that mean each kind. Left out, the value is the kind's name. */
  kinds: z.array(z.strictObject({ name: z.string(), codes })).optional(),
  per: z.enum(TIME_UNITS),
  /** For a counter: the count, as sent, at which it starts again from 0; and whether it is ever reset. */
  rollsOverAt: z.number().positive().optional(),
  resets: z.literal(true).optional(),
});

export const readSchema = source.extend({
  /** The machine or stock that is wired. */
  target: z.string(),
  up: codes,
  down: codes,
  maintenance: codes,
  signals: z.array(signal),
  /** For a level that is counted: the level when both counters are 0. */
  offset: z.number().optional(),
  /** How far, and for how long, a machine's read-back may differ from its setpoint. */
  tolerance: z.number().positive().nullable(),
  settlesIn: z.number().positive().nullable(),
});

const constant = address.extend({
  value: z.union([z.string(), z.number(), z.boolean()]),
  /** Whether the value says which machine a message is for, as a tag's name does and a request's id does not. */
  identifies: z.literal(true).optional(),
});

export const writeSchema = address.extend({
  target: z.string(),
  format: z.enum(['json', 'bare']),
  per: z.enum(TIME_UNITS),
  scale: z.number().positive(),
  decimals: z.int().nonnegative().nullable(),
  outputs: z.array(address.extend({ name: z.enum(OUTPUTS) })),
  constants: z.array(constant).optional(),
});

export type Code = z.infer<typeof code>;
export type Address = z.infer<typeof address>;
export type Tag = z.infer<typeof tag>;
export type Sender = z.infer<typeof sender>;
export type Constant = z.infer<typeof constant>;
export type Source = z.infer<typeof source>;
export type ExtraSignal = z.infer<typeof signal>;
export type Read = z.infer<typeof readSchema>;
export type Write = z.infer<typeof writeSchema>;
export type OutputName = (typeof OUTPUTS)[number];

export function isWired({ topic, sparkplug }: Address): boolean {
  return topic !== null || sparkplug !== null;
}

/** A rate per the plant's time unit, in the unit in which it is written. It is not yet rounded. */
export function inWrittenUnit(rate: number, timeUnit: TimeUnit, { per, scale }: Write): number {
  return (rate * scale * SECONDS_PER[per]) / SECONDS_PER[timeUnit];
}

/** A rate as it is written. It is rounded down, so that it never passes the top rate or enters a faster band. */
export function writtenRate(
  rate: number,
  timeUnit: TimeUnit,
  write: Write,
  round = Math.floor,
): number {
  const { decimals } = write;
  const exact = roundToDigits(inWrittenUnit(rate, timeUnit, write), 12);
  return decimals === null
    ? exact
    : round(roundToDigits(exact * 10 ** decimals, 12)) / 10 ** decimals;
}

export function isSameDestination(a: Address, b: Address): boolean {
  return a.topic === b.topic && a.sparkplug === b.sparkplug;
}

/**
 * Whether two writes' messages to one destination differ in a constant that identifies their machines. Such messages
 * are for different machines, though they hold their rates at the same path.
 */
export function areToldApart(
  destination: Address,
  a: Constant[] = [],
  b: Constant[] = [],
): boolean {
  const [ours, theirs] = [a, b].map((all) =>
    all.filter((own) => own.identifies && isSameDestination(own, destination)),
  );
  return ours!.some(({ path, value }) =>
    theirs!.some((other) => path !== null && other.path === path && other.value !== value),
  );
}

/** Whether any of a plant's signals or setpoints are off Hedgeline's own topics. */
export function hasWiring({ reads, writes }: { reads: Read[]; writes: Write[] }): boolean {
  return (
    writes.length > 0 ||
    reads.some((read) => isWired(read) || read.signals.length > 0 || read.sender !== undefined)
  );
}
