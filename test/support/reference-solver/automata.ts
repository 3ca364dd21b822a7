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
  /** `to` is a state of the same automaton, and `cost` is paid at each jump. */
  jumps: { to: string; rate: number; cost?: number }[];
}

/** By state: its controls, each as the settings to choose from. The plant starts in the first state. */
export type Automaton = Map<string, Setting[][]>;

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

/** The rates worth running at, with their failure rates. A rate between two is had by mixing them. */
function operatingPoints({ speeds }: Machine, life: number): { rate: number; hazard: number }[] {
  const hazards = speeds.map((speed) => speed.failureFactor * (speed.failureRate ?? 1 / life));
  return speeds.flatMap(({ upTo }, band) => {
    const top = { rate: upTo, hazard: hazards[band] };
    const bottom = { rate: speeds[band - 1]?.upTo ?? 0, hazard: hazards[band] };
    const isBottomUseful = band === 0 ? upTo > 0 : hazards[band] < hazards[band - 1];
    return isBottomUseful ? [bottom, top] : [top];
  });
}

/** Its states are "up 1", "down 1" and "maintenance 1", and so on for each wear level. */
function machineAutomaton(machine: Machine, stocks: Stock[]): Automaton {
  const { name, makes, takes, repairs, maintenance, wear } = machine;
  const lives = wear ? livesOf(wear) : [Infinity];
  const upkeep = (jumps: Setting['jumps']): Setting[] =>
    jumps.map((jump, value) => ({ control: `${name} upkeep`, value, jumps: [jump] }));
  const states: Automaton = new Map();
  for (const [index, life] of lives.entries()) {
    const level = index + 1;
    const [repaired, renewed] =
      wear?.planning === 'per_level' ? [level, level] : [Math.min(level + 1, lives.length), 1];
    const whileUp: Setting[][] = [
      operatingPoints(machine, life).map(({ rate, hazard }) => ({
        control: name,
        value: rate,
        flows: stocks.map((_, at) =>
          at === makes ? machine.yield * rate : at === takes ? -rate : 0,
        ),
        jumps: hazard > 0 ? [{ to: `down ${level}`, rate: hazard }] : [],
      })),
    ];
    states.set(`up ${level}`, whileUp);
    if (repairs.length > 0) {
      const jumps = repairs.map(({ rate, cost }) => ({ to: `up ${repaired}`, rate, cost }));
      states.set(`down ${level}`, [upkeep(jumps)]);
    }
    if (maintenance) {
      const { routineRate, requestedRate, duration, cost, fromWear = 1 } = maintenance;
      const rates = level < fromWear ? [routineRate] : [routineRate, requestedRate];
      const to = `maintenance ${renewed}`;
      whileUp.push(upkeep(rates.map((rate) => ({ to, rate, cost }))));
      states.set(to, [upkeep([{ to: `up ${renewed}`, rate: 1 / duration }])]);
    }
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
      return [name, [[{ control: stock.name, value: 0, flows, isExogenous: true, jumps }]]];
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
