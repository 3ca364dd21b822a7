// The stock levels that the chain lives on, ascending.
export type Levels = Float64Array;

export interface Range {
  from: number;
  to: number;
}

export interface FixedGrid extends Range {
  step: number;
}

const COARSEST_STRETCH_STEP = 1 / 4;

/**
 * Levels at core·sinh(k·step): evenly spaced near 0 and in proportion far from it, so a range ten
 * times as wide costs few more of them. Each `halvings` keeps all levels of the one before.
 */
export function stretchedLevels({ from, to }: Range, core: number, halvings: number): Levels {
  const stepsTo = (level: number): number =>
    Math.ceil(Math.asinh(level / core) / COARSEST_STRETCH_STEP) * 2 ** halvings;
  const below = stepsTo(-from);
  const step = COARSEST_STRETCH_STEP / 2 ** halvings;
  return Float64Array.from(
    { length: below + stepsTo(to) + 1 },
    (_, node) => core * Math.sinh((node - below) * step),
  );
}

export function fixedLevelCount({ from, to, step }: FixedGrid): number {
  return Math.floor((to - from) / step + 1e-6) + 1;
}

export function fixedLevels(grid: FixedGrid): Levels {
  return Float64Array.from({ length: fixedLevelCount(grid) }, (_, node) => {
    const level = grid.from + node * grid.step;
    return Math.abs(level) < 1e-6 * grid.step ? 0 : level;
  });
}

export function nodeNearestZero(levels: Levels): number {
  return levels.reduce(
    (best, level, node) => (Math.abs(level) < Math.abs(levels[best]!) ? node : best),
    0,
  );
}

/** Every other level, but always both ends and the one nearest 0. */
export function coarsen(levels: Levels): Levels {
  const origin = nodeNearestZero(levels);
  return levels.filter(
    (_, node) => (node - origin) % 2 === 0 || node === 0 || node === levels.length - 1,
  );
}
