// One machine under a hedging point is a queue: its shortfall is the work in an M/G/1 queue if lives are exponential,
// and in a G/M/1 queue if repairs are. These answers share no code with the solver or the twin.
import jStat from 'jstat';

export const PRESS = { top: 120, demand: 100, mtbf: 40, mttr: 2, holding: 0.02, backlog: 0.5 };
type Press = typeof PRESS;

export interface Shortfall {
  mean: number;
  /** The share of the time with a shortfall up to `level`, and the mean stock if the machine stops there. */
  within: (level: number) => number;
  stock: (level: number) => number;
}

/** Pollaczek and Khinchine's formula for lognormal repairs, as a renewal equation on levels up to `most`. */
function renewalFor(press: Press, spread: number, most: number, steps: number): Shortfall {
  const { top, demand, mtbf, mttr } = press;
  const [drop, step] = [demand * mttr, most / steps];
  const [load, upShare] = [drop / mtbf / (top - demand), mtbf / (mtbf + mttr)];
  const sigma = Math.sqrt(Math.log1p(spread ** 2));
  /** The law of the demand so far during a repair that is under way. */
  const soFar = (level: number) => {
    const x = level / drop;
    if (spread === 0 || x === 0) return Math.min(x, 1);
    const normal = (z: number) => jStat.normal.cdf(z, 0, 1);
    return normal(Math.log(x) / sigma - sigma / 2) + x * normal(-Math.log(x) / sigma - sigma / 2);
  };
  const chances = Array.from(
    { length: steps },
    (_, at) => soFar((at + 1) * step) - soFar(at * step),
  );
  const [work, all] = [[1 - load], [upShare * (1 - load)]];
  for (let at = 1; at <= steps; at++) {
    let known = (chances[0] * work[at - 1]) / 2;
    for (let back = 1; back < at; back++)
      known += (chances[back] * (work[at - back] + work[at - back - 1])) / 2;
    work.push((1 - load + load * known) / (1 - (load * chances[0]) / 2));
    all.push(upShare * work[at] + (1 - upShare) * (known + (chances[0] * work[at]) / 2));
  }
  const stocks = [0];
  for (let at = 1; at <= steps; at++)
    stocks.push(stocks[at - 1] + (step * (all[at - 1] + all[at])) / 2);
  const along = (values: number[]) => (level: number) => {
    const at = Math.floor(level / step);
    return values[at] + (level / step - at) * (values[at + 1] - values[at]);
  };
  const meanSoFar = (drop * (1 + spread ** 2)) / 2;
  return {
    mean: meanSoFar * (load / (1 - load) + 1 - upShare),
    within: along(all),
    stock: along(stocks),
  };
}

/** The renewal equation's error is of second order, and two steps cancel it. */
export function withRepairSpread(press: Press, spread: number, most: number): Shortfall {
  const [coarse, fine] = [1500, 3000].map((steps) => renewalFor(press, spread, most, steps));
  const stock = (level: number) => (4 * fine.stock(level) - coarse.stock(level)) / 3;
  return { ...fine, stock };
}

function rootOf(rising: (x: number) => number, low: number, high: number): number {
  for (let round = 0; round < 60; round++) {
    if (rising((low + high) / 2) < 0) low = (low + high) / 2;
    else high = (low + high) / 2;
  }
  return high;
}

/** With Weibull lives the shortfall is exponential, at a rate that the life's Laplace transform gives. */
export function withLifeSpread({ top, demand, mtbf, mttr }: Press, spread: number): Shortfall {
  const gamma = (x: number): number => jStat.gammafn(x);
  const power =
    spread && rootOf((p) => gamma(1 + 2 * p) / gamma(1 + p) ** 2 - 1 - spread ** 2, 0, 6);
  const transform = (s: number) => {
    let total = 0;
    for (let y = -30; y < 4; y += 0.01)
      total +=
        0.01 * Math.exp(y - Math.exp(y) - (s * mtbf * Math.exp(power * y)) / gamma(1 + power));
    return total;
  };
  const drop = demand * mttr;
  const decay = rootOf(
    (rate) => transform((top - demand) * rate) - 1 + rate * drop,
    1e-6 / drop,
    1 / drop,
  );
  const short = (top * mttr) / (mtbf + mttr) / (top - demand);
  return {
    mean: short / decay,
    within: (level) => 1 - short * Math.exp(-decay * level),
    stock: (level) => level - (short * (1 - Math.exp(-decay * level))) / decay,
  };
}

export function costAt({ holding, backlog }: Press, { mean, stock }: Shortfall, level: number) {
  return holding * stock(level) + backlog * (mean - level + stock(level));
}

/** The level, below `most`, that covers the shortfall for a share of the time. */
export const levelFor = ({ within }: Shortfall, share: number, most: number) =>
  rootOf((level) => within(level) - share, 0, 0.999 * most);
