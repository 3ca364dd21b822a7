// A checked plant. Every rate and duration is in the plant's own time unit.
// The schema guards plants that come back from policy files, and gives the types.
import { z } from 'zod';
import { TIME_UNITS } from '../support/time.js';
import { MAX_FAILURE_KINDS } from './limits.js';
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

/** A shift's start and end, in minutes from Monday 00:00. A shift that starts on Sunday may end past the week. */
const shift = z.tuple([amount, positive]);

const calendar = z.strictObject({
  name,
  open: z.array(shift).min(1),
  /** The first and the last date of each closure. A shift belongs to the day on which it starts. */
  closed: z.array(z.tuple([z.iso.date(), z.iso.date()])),
});

const regime = z.strictObject({ name, demand: amount, inflow: amount, lasts: positive });

const stock = z.strictObject({
  name,
  holdingCost: amount,
  /** Null where the stock cannot go below 0, and 0 where a `fillRate` takes its place. */
  backlogCost: amount.nullable(),
  /** For each item of demand that finds no stock, and is lost. */
  lostSaleCost: amount.optional(),
  /** The share of demand that is to be met at once. */
  fillRate: positive.lt(1).optional(),
  demand: amount,
  inflow: amount,
  disposal: amount,
  capacity: positive.nullable(),
  initial: z.number(),
  /** Null where the deadband is derived from the policy. */
  deadband: amount.nullable(),
  regimes: z.array(regime),
  /** What changes while a calendar is open, in every regime. For each key, the first block that is open counts. */
  during: z
    .array(z.strictObject({ calendar, demand: amount.optional(), inflow: amount.optional() }))
    .optional(),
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

/** What a machine's first kind of failure and its further kinds have in common. */
const failureLaw = {
  /** The hazard is the band's, times the rate ÷ the band's top. */
  failsRunning: z.literal(true).optional(),
  /** Standard deviation ÷ mean, of a Weibull life and of a lognormal repair. Left out, the law is exponential. */
  lifeSpread: amount.optional(),
  repairSpread: amount.optional(),
};

const failure = z.strictObject({
  name,
  /** By speed band, before the band's `failureFactor`. */
  failureRates: z.array(amount),
  repairs: z.array(repair).min(1),
  ...failureLaw,
});

const crew = z.strictObject({ name, size: z.int().positive() });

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
  /** Indexes into the plant's stocks. A machine that makes nothing disposes of what it takes. */
  makes: index.nullable(),
  takes: index.nullable(),
  yield: positive.max(1),
  /** In ascending order of `upTo`. */
  speeds: z.array(speed).min(1),
  /** Empty only for a machine that never fails. */
  repairs: z.array(repair),
  ...failureLaw,
  /** The name of the first kind of failure, which `speeds`, `repairs` and `wear` describe. */
  failureName: name.optional(),
  /** Further kinds of failure, which do not wear the machine. */
  moreFailures: z
    .array(failure)
    .min(1)
    .max(MAX_FAILURE_KINDS - 1)
    .optional(),
  maintenance: maintenance.nullable(),
  wear: wear.nullable(),
  minDwell: amount,
  /** Null releases the machine to local control while the plant's state is unknown. */
  fallback: amount.nullable(),
  itemCost: amount.optional(),
  /** The machine runs at 0, or at this rate or more. */
  minRate: positive.optional(),
  /** Paid whenever the rate leaves 0. Only with a `minRate`. */
  startCost: positive.optional(),
  /** Machines whose crews have the same name share that crew. */
  crew: crew.optional(),
  /** Outside it, the machine does not run, fail, age or get repaired. */
  calendar: calendar.optional(),
  /** As for a stock. `maxRate` is only for a machine with one speed. */
  during: z
    .array(z.strictObject({ calendar, itemCost: amount.optional(), maxRate: amount.optional() }))
    .optional(),
  /** Set only by `plantAt`, while the machine's calendar is closed. */
  isClosed: z.literal(true).optional(),
  /** Set only by `plantAt`, so that machines that differ at other times are never taken for identical. */
  week: z.string().optional(),
});

const rule = z.strictObject({
  name,
  run: z.array(
    z.strictObject({
      machine: index,
      speed: index,
      /** A machine that disposes has `above` and `restartAbove` in place of these two. */
      below: z.number().optional(),
      restartBelow: z.number().nullable(),
      whileDown: z.array(index),
      above: z.number().optional(),
      restartAbove: z.number().optional(),
      /** The line applies only while this calendar is open. */
      during: calendar.optional(),
    }),
  ),
  maintain: z.array(
    z.strictObject({ machine: index, above: z.number().nullable(), fromWear: z.int().positive() }),
  ),
  mend: z.array(
    z.strictObject({
      machine: index,
      repair: index,
      below: z.number().nullable(),
      /** The kind of failure that has the repair, if not the first. */
      failure: z.int().positive().optional(),
    }),
  ),
  /** The machines that their crews serve first, in order. The others follow in the plant's order. */
  priority: z.array(index).optional(),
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
  /** The IANA zone that calendars follow. Left out, it is the host's. */
  timezone: z.string().optional(),
  /** How reports name amounts of money. */
  currency: z.string().optional(),
});

export type Plant = z.infer<typeof plantSchema>;
export type Stock = z.infer<typeof stock>;
export type Regime = z.infer<typeof regime>;
export type Machine = z.infer<typeof machine>;
export type Speed = z.infer<typeof speed>;
export type Repair = z.infer<typeof repair>;
export type Failure = z.infer<typeof failure>;
export type Crew = z.infer<typeof crew>;
export type Calendar = z.infer<typeof calendar>;
export type Maintenance = z.infer<typeof maintenance>;
export type Wear = z.infer<typeof wear>;
export type Rule = z.infer<typeof rule>;

export function criterionOf({ discount }: Plant): 'discounted' | 'average' {
  return discount === null ? 'average' : 'discounted';
}
