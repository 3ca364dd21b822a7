// A solved policy's commands, in the reference solver's terms, so that it can price them.
import type { Policy } from '../../index.js';
import { pointOf } from '../../model/policy/tables/axes.js';
import { decide } from '../../model/policy/tables/decision.js';
import { tableIn } from '../../model/policy/tables/mode-tables.js';
import { choiceAt } from '../../model/policy/tables/regions.js';
import { WAITING } from './reference-solver/automata.js';
import type { Steering, Turn } from './reference-solver/bellman.js';

function conditionOf(state: string) {
  const [, word, failure, wear] = /^([a-z]+)(\d*) (\d+)$/.exec(state)!;
  return {
    status: word === 'running' ? 'up' : word,
    wear: Number(wear),
    ...(failure && { failure: Number(failure) }),
    ...(word === 'running' && { isRunning: true }),
  };
}

function modeOf({ plant }: Policy, states: Record<string, string>) {
  const regimeOf = ({ name, regimes }) => regimes.findIndex((own) => own.name === states[name]);
  return {
    machines: plant.machines.map(({ name }) => conditionOf(states[name])),
    regimes: plant.stocks.map((stock) => Math.max(regimeOf(stock), 0)),
  };
}

function turnsFor(policy: Policy, state, action): Turn[] {
  const { machines } = policy.plant;
  const values = {};
  decide(policy, state).forEach(({ rate, maintenance, repair, serve }, index) => {
    const { name, repairs, moreFailures } = machines[index];
    const { status, failure } = state.machines[index];
    const ways = failure ? moreFailures![failure - 1].repairs : repairs;
    const upkeep = Math.max(
      Number(maintenance),
      ways.findIndex((way) => way.name === repair),
    );
    values[name] = rate;
    values[`${name} upkeep`] =
      status !== 'up' && serve?.includes(name) === false ? WAITING : upkeep;
  });

  // A command has only the lower rate of a swing.
  const { rates, swings } = action;
  if (swings.length > 0) machines.forEach(({ name }, index) => (values[name] = rates[index]));
  return swings.reduce<Turn[]>(
    (turns, { machine, low, high }) => {
      const highShare = (rates[machine] - low) / (high - low);
      return turns.flatMap(({ share, values: own }) => [
        { share: share * (1 - highShare), values: { ...own, [machines[machine].name]: low } },
        { share: share * highShare, values: { ...own, [machines[machine].name]: high } },
      ]);
    },
    [{ share: 1, values }],
  );
}

export function steeringOf(policy: Policy): Steering {
  const switching = policy.plant.machines.filter(({ startCost }) => startCost);
  const known = new Map<object, { mode: ReturnType<typeof modeOf>; turns: Map<string, Turn[]> }>();
  const turnsIn: Steering['turnsIn'] = (states, point, time) => {
    if (!known.has(states)) known.set(states, { mode: modeOf(policy, states), turns: new Map() });
    const { mode, turns } = known.get(states)!;
    // Rounding puts the grid's last level exactly on a capacity.
    const levels = point.map((level) => Math.round(level * 1e9) / 1e9);
    const state = { machines: mode.machines, regimes: mode.regimes, levels, time };
    const [table, place] = [tableIn(policy, state), pointOf(policy, levels)];
    const choices = [table.rates, ...table.upkeep].map(
      (regions) => regions && choiceAt(regions, place),
    );
    const ends = policy.plant.stocks.map(({ capacity }, at) =>
      levels[at] === capacity ? 2 : Math.sign(levels[at]),
    );
    // After a start or a stop, the next table decides on the other machines.
    const later = switching.length > 1 ? decide(policy, state).map(({ rate }) => rate) : [];
    const key = `${time} ${choices.join()} ${ends.join()} ${later.join()}`;
    if (!turns.has(key)) turns.set(key, turnsFor(policy, state, table.actions[choices[0]!]));
    return turns.get(key)!;
  };
  return { times: policy.slots ?? [], turnsIn };
}
