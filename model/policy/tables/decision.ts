// A table's commands and cost in one state, with no deadbands and no memory.

import { commandsFor, type Command } from '../../plant/command.js';
import { withinCrews } from '../../plant/crews.js';
import { limitToFlow } from '../../plant/flow-limits.js';
import type { PlantState } from '../../plant/modes.js';
import { allowedRate, ceilingOf, floorOf } from '../../plant/physics.js';
import { afterStarts } from '../../plant/starts.js';
import { plantAt } from '../../plant/week.js';
import { clamp, interpolate } from '../../support/numbers.js';
import { pointOf } from './axes.js';
import { tableIn } from './mode-tables.js';
import type { Policy } from './policy.js';
import { choiceAt } from './regions.js';

/**
 * The cost function is smooth, so cubic interpolation through four points lets a policy file store few
 * points.
 */
const COST_POINTS = 4;

/** The expected cost from this state if discounted; otherwise the long-run cost per time unit. */
export function costFrom(policy: Policy, state: PlantState): number {
  const [{ costs }, { levels }] = [tableIn(policy, state), state];
  const [first, second] = pointOf(
    policy,
    policy.plant.stocks.map((stock, index) =>
      clamp(levels[index]!, floorOf(stock), ceilingOf(stock)),
    ),
  );
  const along = policy.axes[0]!.costLevels;
  const costIn = (row: number): number =>
    interpolate(along, (column) => costs[row * along.length + column]!, first, COST_POINTS);
  return interpolate(policy.axes[1]?.costLevels ?? [], costIn, second, COST_POINTS);
}

/** By machine: the table's command. A machine that swings between two rates is given the lower rate. */
export function decide(policy: Policy, state: PlantState): Command[] {
  const plant = plantAt(policy.plant, state);
  const point = pointOf(policy, state.levels);
  const { table, rates } = afterStarts(plant, state, (own) => {
    const table = tableIn(policy, own);
    const action = table.actions[choiceAt(table.rates, point)]!;
    let wanted = action.rates;
    for (const { machine, low } of action.swings) wanted = wanted.with(machine, low);
    wanted = wanted.map((rate, machine) => allowedRate(plant.machines[machine]!, rate));
    return { table, rates: limitToFlow(plant, own, wanted) };
  });
  const upkeep = table.upkeep.map((regions) => (regions ? choiceAt(regions, point) : 0));
  return commandsFor(plant, state, rates, withinCrews(plant, state, upkeep));
}
