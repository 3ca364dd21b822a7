// Whether a plant can meet its demand, and whether it has a cheapest policy at all.
import type { PlantProblem } from '../model/errors.js';
import { sum } from '../model/numbers.js';
import { failureRateAt } from '../model/physics.js';
import type { Machine, Plant } from '../model/plant.js';
import { formatNumber, formatRate } from '../model/words.js';

/** Good items per time unit in the long run, at the speed that gives most. It need not be the fastest. */
function bestOutput(machine: Machine): number {
  const repairRate = machine.repairs[0]?.rate ?? 1;
  return machine.speeds.reduce((best, { upTo }) => {
    const availability = repairRate / (repairRate + failureRateAt(machine, upTo));
    return Math.max(best, machine.yield * upTo * availability);
  }, 0);
}

export function sustainableOutput(plant: Plant): number {
  return sum(plant.machines.map(bestOutput));
}

/** A margin this small is rounding, not spare capacity. */
const NO_MARGIN = 1e-9;
const MAX_COST_RATIO = 1e9;

function shortfall(plant: Plant): PlantProblem[] {
  const { name, demand } = plant.stocks[0]!;
  const output = sustainableOutput(plant);
  if (output > demand * (1 + NO_MARGIN)) return [];
  const rate = (value: number): string => formatRate(value, plant.timeUnit, 4);
  const gap =
    output < demand * (1 - NO_MARGIN)
      ? `${rate(demand - output)} (${formatNumber(100 * (1 - output / demand), 3)}%) short of`
      : 'nothing to spare over';
  return [
    {
      severity: plant.discount === null ? 'error' : 'warning',
      message: `demand cannot be met in the long run: the machines sustain ${rate(output)}, ${gap} the demand of ${rate(demand)}`,
      help: 'the backlog would grow for ever: add capacity, shorten repairs or lower the demand',
      place: { kind: 'stock', name, key: 'demand' },
    },
  ];
}

export function feasibilityProblems(plant: Plant): PlantProblem[] {
  const { name, demand, holdingCost, backlogCost } = plant.stocks[0]!;
  const refuse = (key: string, message: string, help: string): PlantProblem[] => [
    { severity: 'error', message, help, place: { kind: 'stock', name, key } },
  ];
  if (demand === 0) {
    return refuse(
      'demand',
      `nothing draws on ${name}, so there is nothing to plan`,
      'give the stock a demand above 0',
    );
  }
  if (holdingCost === 0) {
    return refuse(
      'holding_cost',
      'with no holding cost, more stock is always better and no level is best',
      'give the cost of keeping an item, however small',
    );
  }
  if (!backlogCost) {
    return refuse(
      'backlog_cost',
      'with no backlog cost, the cheapest plan is never to produce',
      'give the cost of owing an item',
    );
  }
  if (backlogCost > MAX_COST_RATIO * holdingCost) {
    return refuse(
      'backlog_cost',
      'backlog_cost is over a billion times holding_cost, so rounding would decide the policy',
      'lower it: a million times already makes a backlog very rare',
    );
  }
  return shortfall(plant);
}
