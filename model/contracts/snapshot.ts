// What a running controller shows of itself. The schemas also describe the API.
import { z } from 'zod';
import { MACHINE_STATUSES } from '../plant/automaton.js';
import { commandSchema } from '../plant/command.js';
import { TIME_UNITS } from '../support/time.js';
import { alarmSchema, overrideSchema } from './operations.js';

const status = z.enum(MACHINE_STATUSES).nullable().describe('Null while unknown.');
const level = z.number().nullable().describe('Null while unknown or stale. A backlog is negative.');
const control = z
  .enum(['live', 'shadow', 'standby'])
  .describe('In standby it was started live, but another controller is in charge.');

const machineSchema = z.object({
  name: z.string(),
  makes: z.string().nullable().describe('Null for a machine that disposes of what it takes.'),
  takes: z.string().nullable(),
  top_rate: z.number().describe('As it is now, where a `during` block changes it.'),
  min_rate: z.number().optional().describe('It runs at 0, or at this rate or more.'),
  can_fail: z.boolean(),
  status,
  closed: z
    .object({
      holiday: z.boolean().describe('Whether a `closed` date is the cause.'),
      opens: z
        .string()
        .nullable()
        .describe('Such as "Mon 06:00", with the date if that is over six days away.'),
      opens_in: z.number().nullable().describe("In the plant's time unit."),
    })
    .nullable()
    .optional()
    .describe(
      'Only for a machine with a calendar. Null while that is open, or the time is unknown.',
    ),
  failure: z
    .object({
      kind: z.string(),
      inferred: z
        .boolean()
        .describe("True if it is guessed from the stop's length, and not reported."),
    })
    .nullable()
    .optional()
    .describe('Only for a machine with `failure` blocks. Null while it is not down.'),
  failure_kinds: z.array(z.string()).optional(),
  crew: z
    .object({
      name: z.string(),
      duty: z
        .enum(['served', 'waiting'])
        .nullable()
        .describe('Null while it needs no crew, or that is unknown.'),
    })
    .optional(),
  wear: z.object({ level: z.number().nullable(), of: z.number() }).nullable(),
  setpoint: commandSchema.nullable().describe('Null while nothing is commanded.'),
  sent: z.boolean().describe('Whether this controller publishes that setpoint.'),
  actual_rate: z.number().nullable().describe('The read-back, where there is one.'),
  reason: z.string(),
  next: z.string().describe('What will change the setpoint next.'),
  override: overrideSchema.nullable(),
  manual: z.boolean().describe('Whether it is in manual mode, in which it is sent nothing.'),
  availability: z.number().nullable(),
});

const stockSchema = z.object({
  name: z.string(),
  level,
  heard_at: z.number().nullable().describe('When the last reading that was used arose.'),
  has_backlog: z.boolean(),
  lost_sales: z
    .number()
    .optional()
    .describe(
      'Only where demand that finds no stock is lost: an estimate of the items lost, over the time of `totals`.',
    ),
  capacity: z.number().nullable(),
  demand: z.number(),
  inflow: z.number(),
  regime: z.string().nullable(),
  solved_range: z.tuple([z.number(), z.number()]).nullable(),
  thresholds: z.array(z.object({ level: z.number(), label: z.string() })),
});

export const plantSnapshotSchema = z.object({
  name: z.string(),
  time_unit: z.enum(TIME_UNITS),
  currency: z.string().optional(),
  clock: z
    .object({
      source: z.enum(['wall', 'twin']),
      timezone: z.string().nullable().describe("Null on a twin's clock."),
      time: z
        .number()
        .nullable()
        .describe(
          "Since Monday 00:00, in the plant's time unit. Null while a twin's clock is unknown.",
        ),
      words: z.string().nullable().describe('Such as "Fri 18:00".'),
      holidays: z.array(z.string()).describe('The calendars that a `closed` date closes now.'),
    })
    .optional()
    .describe('Only for a plant with calendars.'),
  policy: z.string().describe('Its checksum.'),
  rule: z.string().nullable().describe('Null where the optimal policy is in control.'),
  control,
  waiting_for: z.array(z.string()).describe('What keeps it from deciding or commanding.'),
  alarms: z.array(alarmSchema),
  rules: z.object({ title: z.string(), clauses: z.array(z.string()) }).nullable(),
  stocks: z.array(stockSchema),
  machines: z.array(machineSchema),
  totals: z
    .object({
      since: z.number(),
      time: z.number().describe("For how long the state was known, in the plant's time unit."),
      cost_rate: z.number(),
      item_cost_rate: z
        .number()
        .optional()
        .describe(
          'This and the next two are parts of `cost_rate`, where the plant has such costs.',
        ),
      start_cost_rate: z.number().optional(),
      lost_sale_cost_rate: z.number().optional(),
      fill_rate: z.number().nullable(),
    })
    .nullable(),
  rejected_messages: z.number(),
});

const CONCERNS = ['alarm', 'waiting', 'warning', 'override', 'manual', 'stopped', 'none'] as const;

export const plantSummarySchema = z.object({
  name: z.string(),
  control,
  concern: z
    .enum(CONCERNS)
    .describe('The gravest that applies; they are listed from the gravest down.'),
  headline: z.string(),
  stocks: z.array(z.object({ name: z.string(), level })),
  machines: z.array(status),
  closed: z
    .array(z.boolean())
    .optional()
    .describe('By machine. Only while some machine is closed.'),
});

export const demoSchema = z.object({
  example: z.string().nullable().describe("Null for a plant file of the user's own."),
  examples: z.array(z.string()),
  speed: z.number().describe('Simulated seconds per real second.'),
  paused: z.boolean(),
});

export type PlantSnapshot = z.infer<typeof plantSnapshotSchema>;
export type PlantSummary = z.infer<typeof plantSummarySchema>;
export type MachineSnapshot = z.infer<typeof machineSchema>;
export type StockSnapshot = z.infer<typeof stockSchema>;
export type DemoState = z.infer<typeof demoSchema>;
export type Role = 'viewer' | 'operator';

/**
 * A message on the WebSocket. A `snapshot` replaces all that came before; an `update` has only what has
 * changed.
 */
export interface FeedMessage {
  type: 'snapshot' | 'update';
  ts: number;
  demo?: DemoState;
  plants?: PlantSummary[];
  /** The plant that the client watches. */
  plant?: PlantSnapshot;
}
