// What the twin expects of a plant, as the dashboard and the report show it.
import { feasibilityProblems } from '../compiler/capacity/feasibility.js';
import type { ForecastView, Outlook } from '../model/contracts/views.js';
import { throwIfAnyError } from '../model/plant/problems.js';
import type { Query } from '../model/policy/query.js';
import type { Strategy } from '../model/policy/strategy.js';
import { forecast } from '../twin/studies/forecast.js';
import { simulateBriefly } from '../twin/studies/simulate.js';

const OUTLOOK_PRECISION = 0.03;

export function forecastView(strategy: Strategy, from: Query, horizon: number): ForecastView {
  const { times, stocks, runs } = forecast(strategy, from, { horizon });
  const paths = Object.entries(stocks).map(
    ([name, { backlogChance, ...rest }]) =>
      [name, { ...rest, backlog_chance: backlogChance }] as const,
  );
  return {
    time_unit: strategy.plant.timeUnit,
    from: { ...from },
    times,
    stocks: Object.fromEntries(paths),
    runs,
  };
}

/** Long-run averages to compare live figures with. A discounted total would not compare, so the discount is removed. */
export function outlookOf(strategy: Strategy): Outlook {
  const plant = { ...strategy.plant, discount: null };
  throwIfAnyError(feasibilityProblems(plant));
  const { cost, split, fillRate, machines } = simulateBriefly(
    { ...strategy, plant },
    { precision: OUTLOOK_PRECISION },
  );
  return {
    cost_rate: { mean: cost.mean, half_width: cost.halfWidth },
    item_cost_rate: split.items,
    start_cost_rate: split.starts,
    lost_sale_cost_rate: split.lost_sales,
    fill_rate: fillRate,
    availability: Object.fromEntries(
      Object.entries(machines).map(([name, own]) => [name, own.availability]),
    ),
  };
}
