// A checked plant. Every rate and duration is in the plant's own time unit.
// The schema guards plants that come back from policy files, and gives the types.
import { z } from 'zod';
import { TIME_UNITS } from '../support/time.js';
import { readSchema, writeSchema } from './wiring.js';

/** Names never hold `/`, `+` or `#`, so each is safe as one level of an MQTT topic. */
export const NAME_PATTERN = '[\\p{ID_Start}_][\\p{ID_Continue}]*';

/** Turns any text into a valid name. A name that would start with a digit gets the `prefix`. */
export function toName(text: string, prefix: string): string {
  const plain = text.normalize().replace(/\P{ID_Continue}+/gu, '_');
  return /^[\p{ID_Start}_]/u.test(plain) ? plain : `${prefix}_${plain}`;
}

const name = z.string().regex(new RegExp(`^${NAME_PATTERN}$`, 'u'));
const amount = z.number().nonnegative();
const positive = z.number().positive();
const index = z.int().nonnegative();

const regime = z.strictObject({ name, demand: amount, inflow: amount, lasts: positive });

const stock = z.strictObject({
  name,
  holdingCost: amount,
  /** Null where the stock cannot go below 0. */
  backlogCost: amount.nullable(),
  demand: amount,
  inflow: amount,
  disposal: amount,
  capacity: positive.nullable(),
  initial: z.number(),
  /** Null where the deadband is derived from the policy. */
  deadband: amount.nullable(),
  regimes: z.array(regime),
});

/** A speed band: the rates above the `upTo` of the band below, up to and including its own `upTo`. */
const speed = z.strictObject({
  name,
  upTo: amount,
  /** Null where the machine's wear level gives the failure rate. */
  failureRate: amount.nullable(),
  failureFactor: amount,
});

const repair = z.strictObject({ name, rate: positive, cost: amount });

const maintenance = z.strictObject({
  routineRate: amount,
  requestedRate: amount,
  duration: positive,
  cost: amount,
  /** The lowest wear level at which maintenance may be asked for. Left out where that is 1. */
  fromWear: z.int().min(2).optional(),
});

const wear = z.strictObject({
  shape: positive,
  scale: positive,
  repairEfficiency: amount,
  failureTimes: z.array(positive).nullable(),
  levels: z.int().positive(),
  planning: z.enum(['joint', 'per_level']),
});

const machine = z.strictObject({
  name,
  /** Indexes into the plant's stocks. */
  makes: index,
  takes: index.nullable(),
  yield: positive.max(1),
  /** In ascending order of `upTo`. */
  speeds: z.array(speed).min(1),
  /** Empty only for a machine that never fails. */
  repairs: z.array(repair),
  maintenance: maintenance.nullable(),
  wear: wear.nullable(),
  minDwell: amount,
  /** Null releases the machine to local control while the plant's state is unknown. */
  fallback: amount.nullable(),
});

const rule = z.strictObject({
  name,
  run: z.array(
    z.strictObject({
      machine: index,
      speed: index,
      below: z.number(),
      restartBelow: z.number().nullable(),
      whileDown: z.array(index),
    }),
  ),
  maintain: z.array(
    z.strictObject({ machine: index, above: z.number().nullable(), fromWear: z.int().positive() }),
  ),
  mend: z.array(z.strictObject({ machine: index, repair: index, below: z.number().nullable() })),
});

export const plantSchema = z.strictObject({
  name,
  timeUnit: z.enum(TIME_UNITS),
  /** Null for long-run average cost. */
  discount: positive.nullable(),
  stocks: z.array(stock).min(1),
  machines: z.array(machine).min(1),
  rules: z.array(rule),
  reads: z.array(readSchema),
  writes: z.array(writeSchema),
});

export type Plant = z.infer<typeof plantSchema>;
export type Stock = z.infer<typeof stock>;
export type Regime = z.infer<typeof regime>;
export type Machine = z.infer<typeof machine>;
export type Speed = z.infer<typeof speed>;
export type Repair = z.infer<typeof repair>;
export type Maintenance = z.infer<typeof maintenance>;
export type Wear = z.infer<typeof wear>;
export type Rule = z.infer<typeof rule>;

export function criterionOf({ discount }: Plant): 'discounted' | 'average' {
  return discount === null ? 'average' : 'discounted';
}
