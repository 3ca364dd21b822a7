// A solved plant: for each mode, what every machine does at each level of the stocks.
import { z } from 'zod';
import { plantSchema } from '../../plant/plant.js';
import { regionsSchema } from './regions.js';

const index = z.int().nonnegative();
const rate = z.number().nonnegative();

/** A machine that reaches its mean rate by switching between two rates, because it then fails less often. */
const swing = z.strictObject({
  machine: index,
  low: rate,
  high: rate,
  /** The axis of the stock whose level says when to switch. */
  axis: index,
});

/** What all machines do at once. */
const action = z.strictObject({
  /** By machine: its rate, or its mean rate if it swings. */
  rates: z.array(rate),
  /** The axes whose stocks these rates were chosen to hold still. */
  holds: z.array(index),
  swings: z.array(swing),
});

const table = z.strictObject({
  actions: z.array(action).min(1),
  /** For all levels of the stocks: which of `actions` applies. */
  rates: regionsSchema,
  /** By machine: its upkeep, for all levels of the stocks. Null where it has no choice. */
  upkeep: z.array(regionsSchema.nullable()),
  /**
   * The cost at each pair of the axes' `costLevels`, the first axis running fastest. Average cost has one
   * value.
   */
  costs: z.array(z.number()).min(1),
});

/** A stock, as an axis of the tables. */
const axis = z.strictObject({
  stock: index,
  /** The range of levels that was solved for, and the finest step between them. */
  from: z.number(),
  to: z.number(),
  step: z.number().positive(),
  deadband: z.number().nonnegative(),
  /** A few round levels of this stock, at which the other stock's thresholds are shown. */
  landmarks: z.array(z.number()).min(1),
  costLevels: z.array(z.number()),
});

export const policySchema = z.strictObject({
  plant: plantSchema,
  /** The discounted cost from the plant's initial state, or else the long-run cost per time unit. */
  cost: z.number(),
  /** Estimated absolute error of `cost`. */
  error: z.number().nonnegative(),
  /** The stock that customers draw on comes first. */
  axes: z.array(axis).min(1).max(2),
  /**
   * For a weekly plant: the times of the week from which each set of tables applies, ascending from 0. Every change of
   * a calendar is one of them.
   */
  slots: z.array(z.number().nonnegative()).min(2).optional(),
  /** By stock: the backlog cost that its `fill_rate` implies, or null. `cost` leaves it out. */
  impliedBacklogCosts: z.array(z.number().nonnegative().nullable()).optional(),
  /** One table for each mode of `lumpedSpaceOf`, slot after slot. `tableIn` gives the table of any mode. */
  tables: z.array(table),
});

export type Policy = z.infer<typeof policySchema>;
export type Table = z.infer<typeof table>;
export type Axis = z.infer<typeof axis>;
export type Action = z.infer<typeof action>;
export type Swing = z.infer<typeof swing>;
