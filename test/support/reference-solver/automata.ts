// The plant as docs/language.md and docs/method.md describe it: one automaton for each machine, and
// one for each stock's regimes. No other file of this solver knows what a machine is.
import type { Machine, Plant, Stock } from '../../../index.js';

/** One value of a control, and what follows from it. */
export interface Setting {
  /** Such as "press" for a machine's rate, or "press upkeep". */
  control: string;
  value: number;
  /** By stock: items per time, in or out. */
  flows?: number[];
  /** Whether the flows go on at an empty or a full stock, as demand and returns do. */
  isExogenous?: boolean;
  /** Per time, besides that of the jumps. */
  cost?: number;
  /** The crew that this setting takes a member of, or waits for. */
  crew?: { name: string; size: number; isWaiting: boolean };
  /** `to` is a state of the same automaton, and `cost` is paid at each jump. */
  jumps: { to: string; rate: number; cost?: number }[];
}

/** The value of a machine's upkeep while it waits for its crew. */
export const WAITING = -1;

export interface State {
  /** Each control, as the settings to choose from. */
  controls: Setting[][];
  /** For an up machine: its setting at any rate, or null if it cannot have that rate in this state. */
  atRate?: (rate: number) => Setting | null;
  /** A start or a stop, which may be made at any moment and takes no time. */
  toggle?: { to: string; cost: number };
  demand?: number;
}

/** The plant starts in the first state. */
export type Automaton = Map<string, State>;

/** A machine with the values that its calendars give it at some time. */
export type MachineNow = Machine & { isShut?: boolean };

/** A Weibull law's mean residual life, by the trapezoid rule over the logarithm of time. */
function residualLife(shape: number, scale: number, age: number): number {
  const step = 0.01;
  let life = 0;
  for (let log = -30; log < 30; log += step) {
    const time = scale * Math.exp(log);
    life += step * time * Math.exp((age / scale) ** shape - ((age + time) / scale) ** shape);
  }
  return life;
}

/** By wear level, the mean time to failure. */
function livesOf(wear: NonNullable<Machine['wear']>): number[] {
  const lives: number[] = [];
  let time = 0;
  for (let level = 0; level < wear.levels; level++) {
    lives.push(residualLife(wear.shape, wear.scale, (1 - wear.repairEfficiency) * time));
    time = wear.failureTimes?.[level] ?? time + lives[level];
  }
  return lives;
}

/** Each kind of failure: the state that it leads to, its repairs, and its hazard in a band, at a rate and a mean life. */
function kindsOf(machine: Machine) {
  const { speeds, repairs, moreFailures = [] } = machine;
  const first = { ...machine, failureRates: speeds.map(({ failureRate }) => failureRate) };
  return (repairs.length === 0 ? [] : [first, ...moreFailures]).map((kind, index) => ({
    state: index === 0 ? 'down' : `down${index}`,
    repairs: kind.repairs,
    hazard: (band: number, rate: number, life: number) =>
      speeds[band].failureFactor *
      (kind.failureRates[band] ?? 1 / life) *
      (kind.failsRunning ? rate && rate / speeds[band].upTo : 1),
  }));
}

/** The rates worth running at, each with its band. A rate between two is had by mixing them. */
function operatingPoints(machine: Machine, life: number): { rate: number; band: number }[] {
  const { speeds, minRate = 0 } = machine;
  const points = speeds.flatMap(({ upTo }, band) => {
    if (upTo < minRate || upTo === 0) return [];
    const bottom = speeds[band - 1]?.upTo ?? 0;
    const isSafer = kindsOf(machine).some(
      ({ hazard }) => band > 0 && hazard(band, bottom, life) < hazard(band - 1, bottom, life),
    );
    const lowest = minRate > bottom || isSafer ? [Math.max(minRate, bottom)] : [];
    return [...new Set([...lowest, upTo])].map((rate) => ({ rate, band }));
  });
  return [{ rate: 0, band: 0 }, ...points];
}

/**
 * Its states are "up 1", "down 1" and "maintenance 1", and so on for each wear level. Further kinds of failure add
 * "down1 1" and so on. With a start cost, "up 1" stands still, and "running 1" is added.
 */
function machineAutomaton(machine: MachineNow, stocks: Stock[]): Automaton {
  const { name, makes, takes, speeds, maintenance, wear, crew, startCost, isShut } = machine;
  const lives = wear ? livesOf(wear) : [Infinity];
  const kinds = kindsOf(machine);
  const upkeep = (jumps: Setting['jumps']): Setting[] =>
    jumps.map((jump, value) => ({ control: `${name} upkeep`, value, jumps: isShut ? [] : [jump] }));
  const stopped = (jumps: Setting['jumps']): State => {
    if (!crew || isShut) return { controls: [upkeep(jumps)] };
    const served = upkeep(jumps).map((own) => ({ ...own, crew: { ...crew, isWaiting: false } }));
    const waiting = { ...served[0], value: WAITING, jumps: [], crew: { ...crew, isWaiting: true } };
    return { controls: [[...served, waiting]] };
  };
  const states: Automaton = new Map();
  for (const [index, life] of lives.entries()) {
    const level = index + 1;
    const [repaired, renewed] =
      wear?.planning === 'per_level' ? [level, level] : [Math.min(level + 1, lives.length), 1];
    const settingAt = (rate: number, band: number): Setting => ({
      control: name,
      value: rate,
      flows: stocks.map((_, at) =>
        at === makes ? machine.yield * rate : at === takes ? -rate : 0,
      ),
      cost: rate * (machine.itemCost ?? 0),
      jumps: kinds
        .map(({ state, hazard }) => ({ to: `${state} ${level}`, rate: hazard(band, rate, life) }))
        .filter((jump) => jump.rate > 0 && !isShut),
    });
    const requests: Setting[][] = [];
    if (maintenance) {
      const { routineRate, requestedRate, cost, fromWear = 1 } = maintenance;
      const rates = level < fromWear ? [routineRate] : [routineRate, requestedRate];
      requests.push(upkeep(rates.map((rate) => ({ to: `maintenance ${renewed}`, rate, cost }))));
    }
    const upState = (allows: (rate: number) => boolean, toggle?: State['toggle']): State => {
      const fits = (rate: number) =>
        allows(rate) &&
        (rate === 0 || (!isShut && rate >= (machine.minRate ?? 0) && rate <= speeds.at(-1)!.upTo));
      const settings = operatingPoints(machine, life)
        .filter(({ rate }) => fits(rate))
        .map(({ rate, band }) => settingAt(rate, band));
      const forbidden = { ...settingAt(0, 0), cost: Infinity };
      return {
        controls: [settings.length > 0 ? settings : [forbidden], ...requests],
        atRate: (rate) =>
          fits(rate)
            ? settingAt(
                rate,
                speeds.findIndex(({ upTo }) => rate <= upTo),
              )
            : null,
        toggle,
      };
    };
    const [idle, running] = [`up ${level}`, `running ${level}`];
    if (startCost) {
      states.set(
        idle,
        upState((rate) => rate === 0, { to: running, cost: startCost }),
      );
      states.set(
        running,
        upState((rate) => rate > 0, { to: idle, cost: 0 }),
      );
    } else
      states.set(
        idle,
        upState(() => true),
      );
    for (const [kind, { state, repairs }] of kinds.entries()) {
      const to = `up ${kind === 0 ? repaired : level}`;
      states.set(
        `${state} ${level}`,
        stopped(repairs.map(({ rate, cost }) => ({ to, rate, cost }))),
      );
    }
    if (maintenance)
      states.set(
        `maintenance ${renewed}`,
        stopped([{ to: `up ${renewed}`, rate: 1 / maintenance.duration }]),
      );
  }
  return states;
}

/** Its states are the stock's regimes, in which there is nothing to choose. */
function regimeAutomaton(stock: Stock, stocks: Stock[]): Automaton {
  const regimes = stock.regimes.length > 0 ? stock.regimes : [{ ...stock, lasts: Infinity }];
  return new Map(
    regimes.map(({ name, demand, inflow, lasts }, index) => {
      const flows = stocks.map((other) => (other === stock ? inflow - stock.disposal - demand : 0));
      const next = regimes[(index + 1) % regimes.length].name;
      const jumps = next === name ? [] : [{ to: next, rate: 1 / lasts }];
      const setting = { control: stock.name, value: 0, flows, isExogenous: true, jumps };
      return [name, { controls: [[setting]], demand }];
    }),
  );
}

/** By the name of the machine or stock. Identical machines are not lumped together. */
export function automataOf({ machines, stocks }: Plant): Map<string, Automaton> {
  return new Map([
    ...machines.map((machine) => [machine.name, machineAutomaton(machine, stocks)] as const),
    ...stocks.map((stock) => [stock.name, regimeAutomaton(stock, stocks)] as const),
  ]);
}
