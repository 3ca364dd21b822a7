// Whether a plant can meet its demand, and whether it has a cheapest policy at all.
import { controlledStockOf, disposes, effectOn } from '../../model/plant/flows.js';
import { meanFlows } from '../../model/plant/physics.js';
import type { Machine, Plant, Stock } from '../../model/plant/plant.js';
import type { PlantProblem } from '../../model/plant/problems.js';
import { meanLives } from '../../model/plant/wear.js';
import { formatNumber, formatRate } from '../../model/support/format.js';
import { largest } from '../../model/support/numbers.js';
import { frozenAt, isPlannedPerLevel } from '../per-level.js';
import { unblockedMargins } from './flow-balance.js';
import { lossMakingProblems } from './loss-making.js';
import { boundedBuffers, marginsOf } from './margins.js';

/** A margin this small is rounding, not spare capacity. */
const NO_MARGIN = 1e-9;
const MAX_COST_RATIO = 1e9;
/** The limit on the ratio of a wearing machine's longest mean life to its shortest. */
const MAX_LIFE_RATIO = 1e12;

type Refusal = [key: string, message: string, help: string];

function refusalOf({ machines, stocks }: Plant, stock: Stock, index: number): Refusal | null {
  const { name, holdingCost, backlogCost, lostSaleCost, fillRate, capacity } = stock;
  const isTaken = machines.some(
    (machine) =>
      effectOn(index, machine) < 0 && (!disposes(machine) || meanFlows(stock).inflow > 0),
  );
  const isMade = machines.some((machine) => effectOn(index, machine) > 0);
  const hasDemand = (candidate: Stock): boolean => meanFlows(candidate).demand > 0;
  if (!hasDemand(stock) && !(isTaken && stocks.some(hasDemand))) {
    return [
      'demand',
      `${isTaken ? 'no stock has a demand' : `nothing draws on ${name}`}, so there is nothing to plan`,
      'give the stock a demand above 0, or a machine that takes from it to meet one',
    ];
  }
  if (!isMade && lostSaleCost !== undefined && hasDemand(stock) && meanFlows(stock).inflow === 0) {
    return [
      'demand',
      `nothing supplies ${name}, so every sale is lost`,
      `add \`makes: ${name}\` to a machine`,
    ];
  }
  if (holdingCost === 0 && capacity === null && isMade) {
    return [
      'holding_cost',
      'with no holding cost, more stock is always better and no level is best',
      'give the cost of keeping an item, however small, or a capacity',
    ];
  }
  if (lostSaleCost === 0 && hasDemand(stock) && !isTaken) {
    return [
      'lost_sale_cost',
      'with no cost for a lost sale, the cheapest plan is never to produce',
      'give what a lost sale costs, such as the price of the item',
    ];
  }
  if (backlogCost === 0 && fillRate === undefined) {
    return [
      'backlog_cost',
      'with no backlog cost, the cheapest plan is never to produce',
      `give the cost of owing an item${hasDemand(stock) ? '' : ', or leave it out so that the stock cannot go below 0'}`,
    ];
  }
  if (holdingCost > 0 && (backlogCost ?? 0) > MAX_COST_RATIO * holdingCost) {
    return [
      'backlog_cost',
      'backlog_cost is over a billion times holding_cost, so rounding would decide the policy',
      'lower it: a million times already makes a backlog very rare',
    ];
  }
  return null;
}

/** A forgotten `makes` turns a machine into a disposer. */
function disposalProblems({ stocks }: Plant, machine: Machine): PlantProblem[] {
  const stock = stocks[controlledStockOf(machine)]!;
  if (!disposes(machine) || meanFlows(stock).inflow > 0) return [];
  return [
    {
      severity: 'warning',
      message: `${machine.name} makes nothing, so it only scraps ${stock.name}, which has no inflow to get rid of`,
      help: 'add the stock that it `makes`',
      place: { kind: 'machine', name: machine.name },
    },
  ];
}

function wearProblems({ name, wear }: Machine): PlantProblem[] {
  const lives = wear ? meanLives(wear) : [];
  if (lives.every((life) => Number.isFinite(life) && life * MAX_LIFE_RATIO > largest(lives)))
    return [];
  return [
    {
      severity: 'error',
      message: `the mean lives of ${name}'s wear levels differ too widely to compute with`,
      help: 'check the shape, and that scale and failure_times are in the units meant',
      place: { kind: 'machine', name, key: 'wear' },
    },
  ];
}

/**
 * Faults that make the problem ill posed, whatever the machines' capacity: a stock with no demand, for
 * example.
 */
export function senseProblems(plant: Plant): PlantProblem[] {
  return [
    ...plant.stocks.flatMap((stock, index): PlantProblem[] => {
      const refusal = refusalOf(plant, stock, index);
      if (!refusal) return [];
      const [key, message, help] = refusal;
      return [
        { severity: 'error', message, help, place: { kind: 'stock', name: stock.name, key } },
      ];
    }),
    ...plant.machines.flatMap(wearProblems),
  ];
}

/** What would let a stock's demand be met. A buffer is named if the machines alone could keep up. */
function remedyFor(plant: Plant, stock: number): string {
  const [buffer] = boundedBuffers(plant);
  const { demand } = meanFlows(plant.stocks[stock]!);
  const spareOf = (changed: Plant): number => unblockedMargins(changed)[stock]!.spare;
  const spare = spareOf(plant);
  if (buffer === undefined || spare <= demand * NO_MARGIN) {
    const without = (key: 'crew' | 'calendar'): number =>
      spareOf({
        ...plant,
        machines: plant.machines.map((machine) => ({ ...machine, [key]: undefined })),
      });
    const sustained = (margin: number): string => formatRate(demand + margin, plant.timeUnit, 4);
    const [unaided, unceasing] = [without('crew'), without('calendar')];
    if (unaided > demand * NO_MARGIN)
      return `the machines could sustain ${sustained(unaided)}, but they wait for their crew; raise its size, shorten repairs or lower the demand`;
    return unceasing > demand * NO_MARGIN
      ? `the machines could sustain ${sustained(unceasing)} if they never closed; add hours or capacity, or lower the demand`
      : 'add capacity or supply, shorten repairs or lower the demand';
  }
  const { name } = plant.stocks[buffer]!;
  return `the machines could sustain ${formatRate(demand + spare, plant.timeUnit, 4)}, but they wait for each other at ${name}; raise the capacity of ${name}, shorten repairs or lower the demand`;
}

function longRunProblems(plant: Plant, when = ''): PlantProblem[] {
  const rate = (value: number): string => formatRate(value, plant.timeUnit, 4);
  const severity = plant.discount === null ? 'error' : 'warning';
  return marginsOf(plant).flatMap(({ spare, drain }, index): PlantProblem[] => {
    const stock = plant.stocks[index]!;
    const { name, capacity, disposal, regimes, during, lostSaleCost } = stock;
    const { demand, inflow } = meanFlows(stock);
    const mean = regimes.length > 1 || during ? 'mean ' : '';
    const problems: PlantProblem[] = [];
    if (demand > 0 && lostSaleCost === undefined && spare <= demand * NO_MARGIN) {
      const gap =
        spare < -demand * NO_MARGIN
          ? `${rate(-spare)} (${formatNumber((-100 * spare) / demand, 3)}%) short of`
          : 'nothing to spare over';
      problems.push({
        severity,
        message: `${when}demand cannot be met in the long run: the machines sustain ${rate(Math.max(0, demand + spare))}, ${gap} the ${mean}demand of ${rate(demand)}`,
        help: `the backlog would grow for ever: ${remedyFor(plant, index)}`,
        place: { kind: 'stock', name, key: 'demand' },
        isLongRun: true,
      });
    }
    const kept = inflow - disposal;
    if (capacity === null && kept > 0 && drain <= kept * NO_MARGIN) {
      const gap = drain < -kept * NO_MARGIN ? `${rate(-drain)} less` : 'no more than that';
      problems.push({
        severity,
        message: `${when}${name} must grow for ever: it takes in ${rate(kept)}, and at most ${rate(Math.max(0, kept + drain))} can be used up, which is ${gap}`,
        help: 'give the stock a capacity, raise its disposal, or add machines that take from it',
        place: { kind: 'stock', name, key: 'inflow' },
        isLongRun: true,
      });
    }
    return problems;
  });
}

/**
 * `planning: per_level` treats each wear level as permanent, so the plant must keep up even at the worst
 * level.
 */
function worstLevelProblems(plant: Plant): PlantProblem[] {
  if (!plant.machines.some(isPlannedPerLevel)) return [];
  const wears = plant.machines.map(({ wear }) => {
    const lives = wear ? meanLives(wear) : [0];
    return lives.indexOf(Math.min(...lives)) + 1;
  });
  return longRunProblems(
    frozenAt(plant, wears),
    'at the worst wear level, which is planned alone, ',
  );
}

export function feasibilityProblems(plant: Plant): PlantProblem[] {
  const senseless = senseProblems(plant);
  const disposal = plant.machines.flatMap((machine) => disposalProblems(plant, machine));
  if (senseless.length > 0) return [...senseless, ...disposal];
  const problems = longRunProblems(plant);
  return [
    ...(problems.length > 0 ? problems : worstLevelProblems(plant)),
    ...disposal,
    ...lossMakingProblems(plant),
  ];
}
