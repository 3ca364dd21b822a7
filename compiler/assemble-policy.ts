// From a solved grid to a Policy, in the plant file's own order of machines.
import { ModeSpace } from '../model/modes.js';
import { roundToDigits } from '../model/numbers.js';
import type { Plant } from '../model/plant.js';
import type { Action, Policy, Table } from '../model/policy.js';
import type { Problem } from './chain.js';
import { negligibleCost, type GridResult } from './refinement.js';

const COST_DIGITS = 9;
/** Costs are kept at levels this far apart, in asinh(level/core); a line between them is within 0.1%. */
const COST_SPACING = 1 / 24;
const DEADBAND_SHARE = 0.05;

function costLevelsOf({ plant, scales }: Problem, { sound }: GridResult): number[] {
  if (plant.discount === null) return [];
  const first = Math.ceil(Math.asinh(sound.from / scales.core) / COST_SPACING);
  const last = Math.floor(Math.asinh(sound.to / scales.core) / COST_SPACING);
  const inner = Array.from(
    { length: last - first + 1 },
    (_, k) => scales.core * Math.sinh((first + k) * COST_SPACING),
  );
  const levels = [sound.from, ...inner, sound.to].map((level) => roundToDigits(level, 5));
  return [...new Set([...levels, plant.stocks[0]!.initial])].sort((a, b) => a - b);
}

/** Small beside the level that the plant works at, or, where that is 0, beside what a stop costs it. */
function defaultDeadband({ scales }: Problem, { zonings }: GridResult): number {
  const hedgingPoint = Math.abs(zonings[0]!.thresholds.at(-1)?.level ?? 0);
  return roundToDigits(DEADBAND_SHARE * Math.max(hedgingPoint, scales.shortestStop), 2);
}

export function assemblePolicy(plant: Plant, problem: Problem, result: GridResult): Policy {
  const solved = problem.plant.machines;
  const solvedSpace = new ModeSpace(problem.plant);
  const reorder = ({ rates }: Action): Action => ({
    rates: plant.machines.map((machine) => rates[solved.indexOf(machine)]!),
  });
  const tidy = (cost: number): number =>
    cost > negligibleCost(problem) ? roundToDigits(cost, COST_DIGITS) : 0;
  const costLevels = costLevelsOf(problem, result);

  const tables = new ModeSpace(plant).all().map(({ machines, regimes }): Table => {
    const mode = solvedSpace.indexOf({
      machines: solved.map((machine) => machines[plant.machines.indexOf(machine)]!),
      regimes,
    });
    const { thresholds, zones } = result.zonings[mode]!;
    return {
      thresholds: thresholds.map(({ level, steady }) => ({
        level,
        steady: steady && reorder(steady),
      })),
      zones: zones.map(reorder),
      costs: costLevels.map((level) => tidy(result.costFrom(mode, level))),
    };
  });
  const stock = plant.stocks[0]!;
  const cost = tidy(result.costFrom(0, stock.initial));
  return {
    plant,
    cost,
    error: cost === 0 ? 0 : roundToDigits(result.error + cost * 10 ** (1 - COST_DIGITS), 2),
    stocks: [
      {
        from: roundToDigits(result.sound.from, 5),
        to: roundToDigits(result.sound.to, 5),
        deadband: stock.deadband ?? defaultDeadband(problem, result),
      },
    ],
    costLevels,
    tables,
  };
}
