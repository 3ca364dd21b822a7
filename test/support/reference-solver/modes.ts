// The product of the automata: every mode, with the actions that can be optimal in it.
import type { Automaton, Setting } from './automata.js';

/** Settings that apply together, or that take turns too fast to see. */
export interface Action {
  settings: Setting[];
  /** By stock. */
  drift: number[];
  /** By stock: whether a machine adds to it, and whether a machine takes from it. */
  fills: boolean[];
  drains: boolean[];
  /** Per time. */
  cost: number;
  /** `to` is the index of a mode. */
  jumps: { to: number; rate: number }[];
}

export interface Mode {
  /** By machine or stock: the state of its automaton. */
  states: Record<string, string>;
  /** One action is taken from each list. The first list has all that moves a stock. */
  choices: Action[][];
  /** The starts and stops that can be made at once, in every combination. */
  switches: Switch[];
  /** By stock. */
  demands: number[];
  /** What follows from a value for each control. Throws if the plant cannot obey them. */
  obey: (values: Record<string, number>) => Action | Switch;
}

export interface Switch {
  to: number;
  cost: number;
}

/** Every way to take one item from each list. */
export const product = <Item>(lists: Item[][]): Item[][] =>
  lists.reduce<Item[][]>(
    (heads, list) => heads.flatMap((head) => list.map((item) => [...head, item])),
    [[]],
  );

/** Each action applies for its share of the time. */
export function combined(actions: Action[], shares = actions.map(() => 1)): Action {
  const total = (of: (action: Action) => number) =>
    actions.reduce((sum, action, index) => sum + shares[index] * of(action), 0);
  const rateTo = ({ jumps }: Action, mode: number) =>
    jumps.find(({ to }) => to === mode)?.rate ?? 0;
  const targets = new Set(actions.flatMap(({ jumps }) => jumps.map(({ to }) => to)));
  const stocks = [...actions[0].drift.keys()];
  return {
    settings: [...new Set(actions.flatMap(({ settings }) => settings))],
    drift: stocks.map((stock) => {
      const drift = total((action) => action.drift[stock]);
      const isRoundingError =
        Math.abs(drift) < 1e-9 * total((action) => Math.abs(action.drift[stock]));
      return isRoundingError ? 0 : drift;
    }),
    fills: stocks.map((stock) => actions.some(({ fills }) => fills[stock])),
    drains: stocks.map((stock) => actions.some(({ drains }) => drains[stock])),
    cost: total(({ cost }) => cost),
    jumps: [...targets].map((to) => ({ to, rate: total((action) => rateTo(action, to)) })),
  };
}

/**
 * Adds the mixes that hold stocks still. While no drift changes sign, the best mix solves a linear
 * programme, so it needs one setting for each control and one more for each stock that it holds.
 */
function withMixes(pure: Action[]): Action[] {
  const all = [...new Set(pure.flatMap(({ settings }) => settings))];
  const keyOf = ({ settings, drift }: Action) =>
    String([all.map((setting) => settings.includes(setting)), drift.map(Math.sign)]);
  let actions = pure;
  for (const stock of pure[0].drift.keys()) {
    const rising = actions.filter(({ drift }) => drift[stock] > 0);
    const falling = actions.filter(({ drift }) => drift[stock] < 0);
    const mixes = product([rising, falling]).flatMap(([up, down]) => {
      const extra = new Set([...up.settings, ...down.settings]).size - pure[0].settings.length;
      const held = up.drift.filter(
        (drift, at) => at === stock || (!drift && !down.drift[at]),
      ).length;
      const share = down.drift[stock] / (down.drift[stock] - up.drift[stock]);
      return extra > held ? [] : [combined([up, down], [share, 1 - share])];
    });
    actions = [...actions, ...new Map(mixes.map((mix) => [keyOf(mix), mix])).values()];
  }
  return actions;
}

/** Whether every crew serves as many of its stopped machines as it can, and no more. */
function suitsCrews(settings: Setting[]): boolean {
  return settings.every(({ crew }) => {
    const calls = settings.filter((other) => crew && other.crew?.name === crew.name);
    const served = calls.filter((call) => !call.crew!.isWaiting);
    return served.length === Math.min(calls.length, crew?.size ?? 0);
  });
}

/** The plant starts in the first mode. */
export function modesOf(automata: Map<string, Automaton>, stockCount: number): Mode[] {
  const parts = [...automata];
  const modes = product(parts.map(([, automaton]) => [...automaton.keys()]));
  const indexes = new Map(modes.map((states, index) => [String(states), index]));
  return modes.map((states) => {
    const actionOf = (setting: Setting, part: number): Action => {
      const { flows = Array<number>(stockCount).fill(0), isExogenous, jumps } = setting;
      return {
        settings: [setting],
        drift: flows,
        fills: flows.map((flow) => flow > 0 && !isExogenous),
        drains: flows.map((flow) => flow < 0 && !isExogenous),
        cost: jumps.reduce((sum, { rate, cost = 0 }) => sum + rate * cost, setting.cost ?? 0),
        jumps: jumps.map(({ to, rate }) => ({
          to: indexes.get(String(states.with(part, to)))!,
          rate,
        })),
      };
    };
    const own = parts.map(([, automaton], part) => automaton.get(states[part])!);
    const controls = own.flatMap((state, part) =>
      state.controls.map((control) => control.map((setting) => actionOf(setting, part))),
    );
    const moving = controls.filter(([{ settings }]) => settings[0].flows);
    const crewed = controls.filter(([{ settings }]) => settings[0].crew);
    const together = (lists: Action[][]) => product(lists).map((actions) => combined(actions));
    const switchOf = (toggled: boolean[]): Switch => ({
      to: indexes.get(
        String(states.map((state, part) => (toggled[part] ? own[part].toggle!.to : state))),
      )!,
      cost: own.reduce((sum, { toggle }, part) => sum + (toggled[part] ? toggle!.cost : 0), 0),
    });
    const obey = (values: Record<string, number>): Action | Switch => {
      const refuse = (): never => {
        throw new Error(`${states.join(', ')}: the plant cannot obey ${JSON.stringify(values)}`);
      };
      const rates = parts.map(([name]) => values[name] ?? 0);
      const misfits = own.map(({ atRate }, part) =>
        atRate ? !atRate(rates[part]) : rates[part] > 0,
      );
      if (misfits.some((isMisfit, part) => isMisfit && !own[part].toggle)) refuse();
      if (misfits.includes(true)) return switchOf(misfits);
      const actions = own.flatMap(({ controls: lists, atRate }, part) =>
        lists.map((list, control) => {
          const wanted = list.length > 1 ? values[list[0].control] : list[0].value;
          const setting =
            control === 0 && atRate
              ? atRate(rates[part])
              : list.find(({ value }) => value === wanted);
          return actionOf(setting ?? refuse(), part);
        }),
      );
      const action = combined(actions);
      return suitsCrews(action.settings) ? action : refuse();
    };
    return {
      states: Object.fromEntries(parts.map(([name], part) => [name, states[part]])),
      choices: [
        withMixes(together(moving)),
        ...controls.filter((control) => !moving.includes(control) && !crewed.includes(control)),
        ...(crewed.length > 0
          ? [together(crewed).filter(({ settings }) => suitsCrews(settings))]
          : []),
      ],
      switches: product(own.map(({ toggle }) => (toggle ? [false, true] : [false])))
        .slice(1)
        .map(switchOf),
      demands: own.flatMap(({ demand }) => demand ?? []),
      obey,
    };
  });
}
