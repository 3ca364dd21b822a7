// The exact cost of machines in parallel that all run flat out below one level, and hold the stock there.
// The shortfall is a Markov-modulated fluid queue, whose law is a sum of exponentials. No code is shared with
// the solver or the twin.
import { EigenvalueDecomposition, Matrix, solve } from 'ml-matrix';

export interface Parallel {
  demand: number;
  holding: number;
  backlog: number;
  level: number;
  machines: { top: number; mtbf: number; mttr: number }[];
}

export function parallelText({ demand, holding, backlog, level, machines }: Parallel) {
  return `
    stock parts { demand: ${demand}/h, holding_cost: ${holding}/h, backlog_cost: ${backlog}/h }
    ${machines.map(({ top, mtbf, mttr }, index) => `machine m${index} { makes: parts, max_rate: ${top}/h, mtbf: ${mtbf} h, mttr: ${mttr} h }`).join('\n')}
    param level = ${level}
    rule own { ${machines.map((_, index) => `run m${index} { below: level }`).join(' ')} }
    plant parallel { time_unit: h }`;
}

export function parallelCost({ demand, holding, backlog, level, machines }: Parallel) {
  const modes = [...Array(2 ** machines.length).keys()];
  const isDown = (mode: number, machine: number) => Boolean((mode >> machine) & 1);
  const growth = modes.map((mode) =>
    machines.reduce((rest, { top }, index) => rest - (isDown(mode, index) ? 0 : top), demand),
  );
  const shareOf = (mode: number) =>
    machines.reduce(
      (share, { mtbf, mttr }, index) =>
        (share * (isDown(mode, index) ? mttr : mtbf)) / (mtbf + mttr),
      1,
    );
  // F(y), by mode the chance of a shortfall up to y, solves F' = slopes · F.
  const slopes = Matrix.zeros(modes.length, modes.length);
  for (const from of modes)
    machines.forEach(({ mtbf, mttr }, index) => {
      const [to, rate] = [from ^ (1 << index), 1 / (isDown(from, index) ? mttr : mtbf)];
      slopes.set(to, from, rate / growth[to]);
      slopes.set(from, from, slopes.get(from, from) - rate / growth[from]);
    });
  const { realEigenvalues: decays, eigenvectorMatrix: shapes } = new EigenvalueDecomposition(
    slopes,
  );
  // F(0) is 0 in each mode in which the shortfall grows, and as many terms decay.
  const growing = modes.filter((mode) => growth[mode] > 0);
  const terms = modes.toSorted((a, b) => decays[a] - decays[b]).slice(0, growing.length);
  const sizes = solve(shapes.selection(growing, terms), Matrix.columnVector(growing.map(shareOf)));
  const meanBeyond = (shortfall: number) =>
    terms.reduce((total, term, index) => {
      const size = sizes.get(index, 0) * shapes.getColumn(term).reduce((a, b) => a + b);
      return total - (size * Math.exp(decays[term] * shortfall)) / decays[term];
    }, 0);
  return holding * (level - meanBeyond(0)) + (holding + backlog) * meanBeyond(level);
}

/** The plant mixed-time-scales, with the jams of its first machine `stretch` times as long and as far apart. */
export function jamsAndBreakdowns(stretch = 1): Parallel {
  return {
    demand: 54_000,
    holding: 0.0001,
    backlog: 0.01,
    level: 277_000,
    machines: [
      { top: 36_000, mtbf: stretch / 3, mttr: stretch / 30 },
      { top: 36_000, mtbf: 400, mttr: 8 },
    ],
  };
}
