// Maximum likelihood for Weibull wear with imperfect repair (Kijima's type I). A life that starts
// after an up time t since maintenance starts at the virtual age (1 − efficiency)·t. Each speed
// multiplies the hazard by its own factor. Given shape and efficiency, the factors have a closed
// form, so the search is over shape and efficiency only.
import type { Life } from '../spells.js';

export interface WearFit {
  shape: number;
  efficiency: number;
  /** By speed: the Weibull scale. */
  scalesMs: Map<string, number>;
  logLikelihood: number;
}

const LOG_SHAPES = { least: Math.log(0.1), most: Math.log(20) };
const GOLDEN = (Math.sqrt(5) - 1) / 2;
const SEARCH_STEPS = 20;
const BISECTIONS = 10;
/** Half the 95% point of χ² with one degree of freedom. */
const PROFILE_DROP = 1.9207;

/**
 * Maximises `height` by golden-section search, which needs no slope and cannot leave its bounds.
 */
function maximise(
  height: (at: number) => number,
  low: number,
  high: number,
): { at: number; height: number } {
  let [left, right] = [high - GOLDEN * (high - low), low + GOLDEN * (high - low)];
  let [atLeft, atRight] = [height(left), height(right)];
  for (let step = 0; step < SEARCH_STEPS; step++) {
    if (atLeft > atRight) {
      [high, right, atRight] = [right, left, atLeft];
      atLeft = height((left = high - GOLDEN * (high - low)));
    } else {
      [low, left, atLeft] = [left, right, atRight];
      atRight = height((right = low + GOLDEN * (high - low)));
    }
  }
  return atLeft > atRight ? { at: left, height: atLeft } : { at: right, height: atRight };
}

export class WearLikelihood {
  readonly #speeds: string[];
  readonly #failures: number[];
  /** The mean life. Times are divided by it, so that their powers do not overflow. */
  readonly #unitMs: number;

  /** With `bySpeed` false, all speeds count as one. */
  constructor(
    private readonly lives: Life[],
    private readonly bySpeed: boolean,
  ) {
    this.#speeds = bySpeed
      ? [...new Set(lives.flatMap(({ stretches }) => stretches.map(({ speed }) => speed)))]
      : [''];
    this.#failures = this.#speeds.map(
      (_, group) =>
        lives.filter(
          ({ hasFailed, stretches }) =>
            hasFailed && this.#groupOf(stretches.at(-1)!.speed) === group,
        ).length,
    );
    this.#unitMs =
      lives.reduce((total, { stretches }) => total + stretches.at(-1)!.untilMs, 0) / lives.length;
  }

  at(shape: number, efficiency: number): WearFit {
    const hazards = this.#speeds.map(() => 0);
    let logLikelihood = 0;
    for (const { stretches, hasFailed, ageMs } of this.lives) {
      const startMs = (1 - efficiency) * ageMs;
      let before = (startMs / this.#unitMs) ** shape;
      for (const { speed, untilMs } of stretches) {
        const reached = ((startMs + untilMs) / this.#unitMs) ** shape;
        hazards[this.#groupOf(speed)]! += reached - before;
        before = reached;
      }
      if (hasFailed) logLikelihood += (1 - 1 / shape) * Math.log(before);
    }
    this.#failures.forEach((count, group) => {
      if (count > 0) logLikelihood += count * (Math.log((shape * count) / hazards[group]!) - 1);
    });
    const scaleOf = (group: number): number =>
      this.#unitMs * (hazards[group]! / this.#failures[group]!) ** (1 / shape);
    return {
      shape,
      efficiency,
      logLikelihood,
      scalesMs: new Map(this.#speeds.map((speed, group) => [speed, scaleOf(group)])),
    };
  }

  best(): WearFit {
    const { at: efficiency } = this.#overEfficiency((own) => this.#overShape(own).height);
    return this.at(Math.exp(this.#overShape(efficiency).at), efficiency);
  }

  /** The 95% intervals of the profile likelihood. */
  intervalsAbout({
    shape,
    efficiency,
    logLikelihood,
  }: WearFit): Record<'shape' | 'efficiency', [number, number]> {
    const edge = (profile: (at: number) => number, inside: number, outside: number): number => {
      if (profile(outside) > logLikelihood - PROFILE_DROP) return outside;
      for (let step = 0; step < BISECTIONS; step++) {
        const middle = (inside + outside) / 2;
        if (profile(middle) > logLikelihood - PROFILE_DROP) inside = middle;
        else outside = middle;
      }
      return outside;
    };
    const ofShape = (log: number): number =>
      this.#overEfficiency((own) => this.at(Math.exp(log), own).logLikelihood).height;
    const ofEfficiency = (own: number): number => this.#overShape(own).height;
    const shapeEdge = (limit: number): number => Math.exp(edge(ofShape, Math.log(shape), limit));
    return {
      shape: [shapeEdge(LOG_SHAPES.least), shapeEdge(LOG_SHAPES.most)],
      efficiency: [edge(ofEfficiency, efficiency, 0), edge(ofEfficiency, efficiency, 1)],
    };
  }

  #groupOf(speed: string): number {
    return this.bySpeed ? this.#speeds.indexOf(speed) : 0;
  }

  #overShape(efficiency: number): { at: number; height: number } {
    return maximise(
      (log) => this.at(Math.exp(log), efficiency).logLikelihood,
      LOG_SHAPES.least,
      LOG_SHAPES.most,
    );
  }

  /**
   * Maximises over the efficiency, scanning a grid first because there can be two peaks. The grid
   * is dense just under 1, where the likelihood changes fastest if there are many failures between
   * maintenances.
   */
  #overEfficiency(height: (efficiency: number) => number): { at: number; height: number } {
    const grid = [0, 0.3, 0.6, 0.8, 0.93, 0.98, 0.996, 1];
    const points = grid.map((at) => ({ at, height: height(at) }));
    const highest = points.reduce(
      (best, point, index) => (point.height > points[best]!.height ? index : best),
      0,
    );
    const refined = maximise(height, grid[highest - 1] ?? 0, grid[highest + 1] ?? 1);
    return refined.height > points[highest]!.height ? refined : points[highest]!;
  }
}
