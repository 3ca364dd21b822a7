import { HedgelineError } from '../model/errors.js';
import type { Query } from '../model/query.js';
import type { ForecastAnswer } from '../model/snapshot.js';
import type { Strategy } from '../model/strategy.js';
import { forecast } from '../twin/forecast.js';

export interface ForecastTask {
  strategy: Strategy;
  from: Query;
  horizon: number;
}

export default function answerForecast({ strategy, from, horizon }: ForecastTask): ForecastAnswer {
  try {
    const { times, stocks, runs } = forecast(strategy, from, { horizon });
    const paths = Object.entries(stocks).map(
      ([name, { backlogChance, ...rest }]) =>
        [name, { ...rest, backlog_chance: backlogChance }] as const,
    );
    return {
      forecast: {
        time_unit: strategy.plant.timeUnit,
        from,
        times,
        stocks: Object.fromEntries(paths),
        runs,
      },
    };
  } catch (error) {
    if (error instanceof HedgelineError) return { refused: 'horizon', error: error.message };
    throw error;
  }
}
