// What the tables make a plant do in one mode: between two thresholds, and exactly on a level.
import { withinCrews } from '../../model/plant/crews.js';
import { limitToFlow } from '../../model/plant/flow-limits.js';
import { jumpCost, jumpRate, type Running } from '../../model/plant/jumps.js';
import { ceilingOf, driftOf, floorOf, flowsIn, itemCostRate } from '../../model/plant/physics.js';
import { runningAt } from '../../model/plant/starts.js';
import { tableIn } from '../../model/policy/tables/mode-tables.js';
import type { Policy } from '../../model/policy/tables/policy.js';
import { choiceAt } from '../../model/policy/tables/regions.js';
import { sum } from '../../model/support/numbers.js';
import type { HiddenChain } from './hidden-chain.js';

/** Time passes. */
export interface Motion {
  drift: number;
  /** By jump: its hazard, and that times its cost. */
  hazards: number[];
  charges: number[];
  /** What items and lost sales cost per time unit. */
  costRate: number;
  /** The demand per time unit that is not met at once. */
  unmet: number;
}

/** Machines with a start cost start or stop, which takes no time. */
export interface Switch {
  to: number;
  cost: number;
}

export type Conduct = Motion | Switch;

export const isSwitch = (conduct: Conduct): conduct is Switch => 'to' in conduct;

export function conductAt(
  policy: Policy,
  { plant, modes, space, jumps }: HiddenChain,
  number: number,
  level: number,
): Conduct {
  const [mode, stock] = [modes[number]!, plant.stocks[0]!];
  const table = tableIn(policy, mode);
  const action = table.actions[choiceAt(table.rates, [level, 0])]!;
  const rates = limitToFlow(plant, { ...mode, levels: [level] }, action.rates);
  const running: Running = rates === action.rates ? action : { rates, swings: [] };

  const { machines } = runningAt(plant, mode, rates);
  const to = space.indexOf({ ...mode, machines });
  if (to !== number) {
    const starts = plant.machines.filter(
      (_, machine) => machines[machine]!.isRunning && !mode.machines[machine]!.isRunning,
    );
    return { to, cost: sum(starts.map(({ startCost }) => startCost!)) };
  }

  const wanted = table.upkeep.map((regions) => (regions ? choiceAt(regions, [level, 0]) : 0));
  const upkeep = withinCrews(plant, mode, wanted);
  const hazards = jumps.map((jump) => jumpRate(plant, mode, jump, running, upkeep));
  const drift = driftOf(plant, 0, mode.regimes, rates);
  const { demand } = flowsIn(stock, mode.regimes[0]!);
  const isEmpty = level <= floorOf(stock) && drift < 0;
  const lost = isEmpty ? Math.min(-drift, demand) : 0;
  return {
    drift: isEmpty || (level >= ceilingOf(stock) && drift > 0) ? 0 : drift,
    hazards,
    charges: hazards.map(
      (hazard, at) => hazard && hazard * jumpCost(plant, mode, jumps[at]!, upkeep),
    ),
    costRate: itemCostRate(plant, rates) + lost * (stock.lostSaleCost ?? 0),
    unmet: level < 0 ? demand : lost,
  };
}

/** The blend of two opposed motions that holds the stock still. */
function sliding(one: Motion, other: Motion): Motion {
  const share = one.drift / (one.drift - other.drift);
  const blend = (own: number, others: number): number => own + share * (others - own);
  return {
    drift: 0,
    hazards: one.hazards.map((hazard, jump) => blend(hazard, other.hazards[jump]!)),
    charges: one.charges.map((charge, jump) => blend(charge, other.charges[jump]!)),
    costRate: blend(one.costRate, other.costRate),
    unmet: blend(one.unmet, other.unmet),
  };
}

/**
 * What happens on a level, given the conduct `on` it and on each side. A drift means that the stock leaves at once.
 * Where the evaluated range ends, a side is undefined, and the stock stays.
 */
export function conductOn(on: Conduct, below?: Conduct, above?: Conduct): Conduct {
  if (isSwitch(on) || on.drift === 0) return on;
  const next = on.drift > 0 ? above : below;
  if (!next) return { ...on, drift: 0 };
  return isSwitch(next) || next.drift * on.drift >= 0 ? next : sliding(on, next);
}

/** Whether machines would start and stop without end. `conducts` is by mode. */
export function chatters(conducts: Conduct[]): boolean {
  return conducts.some((first) => {
    let conduct = first;
    for (let steps = 0; isSwitch(conduct); steps++) {
      if (steps > conducts.length) return true;
      conduct = conducts[conduct.to]!;
    }
    return false;
  });
}
