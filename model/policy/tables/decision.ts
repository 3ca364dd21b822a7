// The decision from a policy and a state.
import { z } from 'zod';
import { limitToFlow } from '../../plant/flow-limits.js';
import { tableIn } from './mode-tables.js';
import type { MachineStatus, PlantState } from '../../plant/modes.js';
import { clamp, interpolate } from '../../support/numbers.js';
import { ceilingOf, floorOf, speedNameAt } from '../../plant/physics.js';
import type { Machine } from '../../plant/plant.js';
import { pointOf, type Policy } from './policy.js';
import { choiceAt } from './regions.js';

/** What one machine is told. */
export const commandSchema = z.object({
  rate: z.number(),
  speed: z.string().nullable(),
  maintenance: z.boolean(),
  repair: z.string().nullable(),
});

export type Command = z.infer<typeof commandSchema>;

/** A machine that is not up is told to stand still, whatever rate is wanted. */
export function commandFor(
  machine: Machine,
  status: MachineStatus,
  wanted: number,
  upkeep = 0,
): Command {
  const rate = status === 'up' ? wanted : 0;
  return {
    rate,
    speed: speedNameAt(machine, rate),
    maintenance: status === 'up' && upkeep === 1,
    repair: status === 'down' ? (machine.repairs[upkeep]?.name ?? null) : null,
  };
}

/** Null is no command. */
export function isSameCommand(a: Command | null, b: Command | null): boolean {
  if (a === b || !a || !b) return a === b;
  return a.rate === b.rate && a.maintenance === b.maintenance && a.repair === b.repair;
}

/** Costs are smooth, so a cubic through four of them lets a policy file keep few. */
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

/** By machine: the table's answer, with no deadband and no memory. One that swings is at its lower rate. */
export function decide(policy: Policy, state: PlantState): Command[] {
  const { plant } = policy;
  const table = tableIn(policy, state);
  const point = pointOf(policy, state.levels);
  const action = table.actions[choiceAt(table.rates, point)]!;
  let wanted = action.rates;
  for (const { machine, low } of action.swings) wanted = wanted.with(machine, low);
  const rates = limitToFlow(plant, state, wanted);
  return plant.machines.map((machine, index) => {
    const upkeep = table.upkeep[index];
    return commandFor(
      machine,
      state.machines[index]!.status,
      rates[index]!,
      upkeep ? choiceAt(upkeep, point) : 0,
    );
  });
}
