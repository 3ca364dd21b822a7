// The plant's own lengths and times. They stand in for the numerical knobs that users never see.
import { sum } from '../model/numbers.js';
import { failureRateAt } from '../model/physics.js';
import type { Machine, Plant } from '../model/plant.js';
import { SECONDS_PER } from '../model/time.js';

export interface Scales {
  /** The shortest change of level that matters: the demand until the first repair is done. */
  core: number;
  /** The demand during the quickest kind of repair. */
  shortestStop: number;
  /** Backlogs deeper by this much are about e times rarer. */
  tail: number;
  /** How long the plant takes to forget a stop. */
  time: number;
  /** The most that repairs can cost per time unit. */
  repairCostRate: number;
}

/** The growth rate of E[exp(−θ·output)] at the best speed: the top eigenvalue of a 2×2 matrix. */
function outputExponent(machine: Machine, theta: number): number {
  const repairRate = machine.repairs[0]?.rate;
  return machine.speeds.reduce((least, { upTo }) => {
    const tilt = theta * machine.yield * upTo;
    if (repairRate === undefined) return Math.min(least, -tilt);
    const trace = failureRateAt(machine, upTo) + tilt + repairRate;
    const determinant = tilt * repairRate;
    const root = Math.sqrt(Math.max(0, trace * trace - 4 * determinant));
    return Math.min(least, (-2 * determinant) / (trace + root));
  }, 0);
}

/** The θ for which the discounted chance of a backlog x falls like exp(−θ·x), by bisection. */
function backlogDecayRate(plant: Plant): number {
  const { demand } = plant.stocks[0]!;
  let [low, high] = [1e-40, 1e40];
  while (high > low * 1.001) {
    const theta = Math.sqrt(low * high);
    const growth =
      theta * demand + sum(plant.machines.map((machine) => outputExponent(machine, theta)));
    if (growth < (plant.discount ?? 0)) low = theta;
    else high = theta;
  }
  return low;
}

function highestRepairCostRate(machine: Machine): number {
  const failureRate = machine.speeds.reduce(
    (most, { upTo }) => Math.max(most, failureRateAt(machine, upTo)),
    0,
  );
  return sum(machine.repairs.map(({ rate, cost }) => cost / (1 / failureRate + 1 / rate)));
}

export function scalesOf(plant: Plant): Scales {
  const { demand } = plant.stocks[0]!;
  const discount = plant.discount ?? 0;
  const repairRates = plant.machines.flatMap(({ repairs }) => repairs.map(({ rate }) => rate));
  // A plant that never stops has no time of its own, and any will do.
  if (repairRates.length === 0) repairRates.push(SECONDS_PER[plant.timeUnit] / SECONDS_PER.h);
  const slowest = Math.min(...repairRates);
  return {
    core: demand / (sum(repairRates) + discount),
    shortestStop: demand / (Math.max(...repairRates) + discount),
    tail: Math.max(1 / backlogDecayRate(plant), demand / slowest),
    time: 1 / (slowest + discount),
    repairCostRate: sum(plant.machines.map(highestRepairCostRate)),
  };
}
