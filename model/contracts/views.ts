// What is worked out about a plant on request, for the dashboard and the report.
import { z } from 'zod';
import { MACHINE_STATUSES } from '../plant/automaton.js';
import { TIME_UNITS } from '../support/time.js';

const numbers = z.array(z.number());
const span = { from: z.number(), to: z.number() };
const axis = z.object({ stock: z.string(), ...span });
const choice = {
  label: z.string(),
  shade: z.number().describe('From 0 for idle to 1 for flat out.'),
};
const estimate = z.object({ mean: z.number(), half_width: z.number() });

const minutes = 'Minutes since Monday 00:00.';

const weekSchema = z.object({
  clauses: z.array(z.string()).describe('The turning points of the whole week.'),
  slots: numbers.describe(`When each set of rules starts to apply. ${minutes}`),
  charts: z.array(
    axis.extend({
      closed: z.array(z.object(span)).describe(`When none of its machines is open. ${minutes}`),
      lines: z.array(
        z.object({
          label: z.string(),
          steps: z.array(z.object({ ...span, level: z.number() })).describe(minutes),
        }),
      ),
    }),
  ),
});

export const policyViewSchema = z.object({
  title: z.string(),
  time: z
    .string()
    .optional()
    .describe('For a weekly plant: the time that the clauses and bands are for.'),
  clauses: z.array(z.string()),
  left_out: z.string().optional().describe('The levels whose rules the clauses leave out, if any.'),
  choices: z
    .object({
      machines: z.array(
        z.object({
          name: z.string(),
          states: z.array(z.enum(MACHINE_STATUSES)),
          wear_levels: z.number(),
          failures: z
            .array(z.string())
            .optional()
            .describe('Its kinds of failure, if it has `failure` blocks.'),
          has_start_cost: z
            .literal(true)
            .optional()
            .describe('Whether it runs is then part of the mode.'),
        }),
      ),
      regimes: z.array(z.object({ stock: z.string(), names: z.array(z.string()) })),
    })
    .describe('The modes that can be asked for.'),
  bands: z
    .array(
      axis.extend({
        rows: z.array(
          z.object({ label: z.string(), segments: z.array(z.object({ ...span, ...choice })) }),
        ),
      }),
    )
    .describe('For one stock, and for a rule.'),
  maps: z
    .array(
      z.object({
        label: z.string(),
        x: axis,
        y: axis,
        areas: z.array(
          z.object({
            ...choice,
            boxes: z.array(numbers).describe('Each is x from, x to, y from, y to.'),
          }),
        ),
      }),
    )
    .describe('For two stocks.'),
  week: weekSchema.optional().describe('Where the thresholds move over the week.'),
});

export const forecastViewSchema = z.object({
  time_unit: z.enum(TIME_UNITS),
  from: z.record(z.string(), z.unknown()).describe('The state that it starts from, as a query.'),
  times: numbers,
  stocks: z.record(
    z.string(),
    z.object({
      p5: numbers,
      p50: numbers,
      p95: numbers,
      backlog_chance: z.number().describe('Of a backlog, or of a lost sale, up to the horizon.'),
    }),
  ),
  runs: z.number(),
});

export const outlookSchema = z.object({
  cost_rate: estimate.describe('In the long run, per time unit, with no discount.'),
  item_cost_rate: z
    .number()
    .optional()
    .describe('This and the next two are parts of `cost_rate`, where the plant has such costs.'),
  start_cost_rate: z.number().optional(),
  lost_sale_cost_rate: z.number().optional(),
  fill_rate: z.number(),
  availability: z.record(z.string(), z.number()),
});

export const paramsSchema = z.object({
  params: z.array(z.object({ name: z.string(), value: z.string() })),
});

const side = z.object({
  cost: z.number(),
  error: z.number(),
  criterion: z.string().describe('What the cost is, in words.'),
});

export const whatIfSchema = z.object({
  present: side,
  changed: side,
  thresholds: z.array(
    z.object({
      mode: z.string(),
      change: z.string(),
      stock: z.string(),
      present: z.number().nullable(),
      changed: z.number().nullable(),
    }),
  ),
  notes: z.array(z.string()),
});

export const historySchema = z.object({
  ...span,
  stocks: z.array(
    z.object({
      name: z.string(),
      points: z
        .array(
          z.object({
            ts: z.number(),
            level: z.number().nullable(),
            range: numbers
              .optional()
              .describe('The lowest and highest level since the point before.'),
            thresholds: numbers,
          }),
        )
        .describe('Each holds until the next.'),
    }),
  ),
  machines: z.array(
    z.object({
      name: z.string(),
      spans: z.array(
        z.object({
          ts: z.number(),
          state: z.enum(MACHINE_STATUSES).nullable(),
          share: z.number().describe('Under 1 where stops too short to show are taken together.'),
        }),
      ),
      calendar: z
        .array(z.object({ ts: z.number(), closed: z.boolean() }))
        .optional()
        .describe('Only for a machine with a calendar. Each holds until the next.'),
    }),
  ),
});

export const auditSchema = z.object({
  entries: z.array(
    z.object({
      id: z.number(),
      ts: z.number(),
      kind: z.string(),
      who: z.string().nullable(),
      words: z.string(),
    }),
  ),
  more: z.boolean(),
});

export type PolicyView = z.infer<typeof policyViewSchema>;
export type Bands = PolicyView['bands'][number];
export type WeekView = z.infer<typeof weekSchema>;
export type WeekChart = WeekView['charts'][number];
export type RegionMap = PolicyView['maps'][number];
export type ForecastView = z.infer<typeof forecastViewSchema>;
export type Outlook = z.infer<typeof outlookSchema>;
export type Params = z.infer<typeof paramsSchema>;
export type WhatIf = z.infer<typeof whatIfSchema>;
export type History = z.infer<typeof historySchema>;
export type HistoryPoint = History['stocks'][number]['points'][number];
export type LaneSpan = History['machines'][number]['spans'][number];
export type Audit = z.infer<typeof auditSchema>;
