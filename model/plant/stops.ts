// The automaton seen from the running state: each way to stop, and to come back. Long-run estimates use this
// view, which holds as long as every stop leads straight back to running.
import { largest } from '../support/numbers.js';
import {
  canMake,
  definitionOf,
  endOf,
  INITIAL_STATUS,
  situationAfter,
  transitionsFrom,
  upkeepChoices,
  waitingChoice,
  wearLevels,
  type Situation,
  type Transition,
} from './automaton.js';
import { meanFlows } from './physics.js';
import type { Machine, Plant } from './plant.js';

export interface Stop {
  start: Transition;
  end: Transition;
  /** For each choice of upkeep during the stop: the hazard of its end, and the cost of the whole stop. */
  ways: { rate: number; cost: number }[];
}

/** The values that a machine's upkeep can have in a situation, other than to wait for its crew. */
export function upkeepValues(machine: Machine, situation: Situation): number[] {
  const length = waitingChoice(machine, situation) ?? upkeepChoices(machine, situation);
  return Array.from({ length }, (_, upkeep) => upkeep);
}

export function stopsOf(machine: Machine): Stop[] {
  return transitionsFrom(INITIAL_STATUS)
    .filter((start) => canMake(machine, start))
    .map((start) => {
      const end = endOf(situationAfter(start));
      const ways = upkeepValues(machine, situationAfter(start)).map((upkeep) => ({
        rate: end.hazard(machine, upkeep, 1, 0),
        cost: start.cost(machine, 0) + end.cost(machine, upkeep),
      }));
      return { start, end, ways };
    });
}

/** The hazard of each stop other than a failure, under a choice of upkeep, at the last wear level. */
export function interruptionRatesOf(machine: Machine, upkeep: number): number[] {
  return definitionOf(INITIAL_STATUS)
    .interruptions.filter((start) => canMake(machine, start) && !definitionOf(start.to).isBreakdown)
    .map(({ hazard }) => hazard(machine, upkeep, wearLevels(machine), 0));
}

/** The hazard of coming back up, for each way in which the machine can break down and be repaired. */
export function recoveryRatesOf(machine: Machine): number[] {
  return stopsOf(machine)
    .filter(({ start }) => definitionOf(start.to).isBreakdown)
    .flatMap(({ ways }) => ways.map(({ rate }) => rate));
}

/** A dwell up to this share of the plant's shortest stop changes the stocks' paths, and so the cost, little. */
const SHORT_DWELL = 0.1;

/**
 * The machines whose `min_dwell` is too long to ignore. Every machine's stops count, since one machine may have to
 * make up for another. Where nothing ever stops, any dwell is long.
 */
export function machinesWithLongDwell({ machines }: Plant): Machine[] {
  const ways = machines.flatMap(stopsOf).flatMap((stop) => stop.ways);
  const longestShort = ways.length > 0 ? SHORT_DWELL / largest(ways.map(({ rate }) => rate)) : 0;
  return machines.filter(({ minDwell }) => minDwell > longestShort);
}

/** A typical size of a stock: the largest demand during the quickest repair, or during one time unit if there is none. */
export function demandInAStop({ stocks, machines }: Plant): number {
  const quickest = largest(machines.flatMap(recoveryRatesOf));
  return (largest(stocks.map((stock) => meanFlows(stock).demand)) || 1) / (quickest || 1);
}
