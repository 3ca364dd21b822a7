// Weibull ageing with imperfect repair, approximated by one exponential life for each wear level.
import type { Wear } from './plant.js';

const QUADRATURE_STEP = 1 / 32;
const QUADRATURE_STEPS = 256;

/**
 * The Weibull mean residual life at `age`: scale/shape · ∫ e^(−s)·(z + s)^(1/shape − 1) ds, with
 * z = (age/scale)^shape. That is e^z·Γ(1/shape, z), but a library's Γ underflows where e^z overflows,
 * so it is integrated as it stands, over s = exp(t − e^(−t)).
 */
export function meanResidualLife({ shape, scale }: Wear, age: number): number {
  const z = (age / scale) ** shape;
  let total = 0;
  for (let step = -QUADRATURE_STEPS; step <= QUADRATURE_STEPS; step++) {
    const t = step * QUADRATURE_STEP;
    const logS = t - Math.exp(-t);
    const s = Math.exp(logS);
    const logSum = z === 0 ? logS : Math.log(z + s);
    total += Math.exp(logS - s + (1 / shape - 1) * logSum) * (1 + Math.exp(-t));
  }
  return (scale / shape) * total * QUADRATURE_STEP;
}

const knownLives = new WeakMap<Wear, number[]>();

/** The mean time to failure at each wear level; level 1, the new machine, comes first. */
export function meanLives(wear: Wear): number[] {
  let lives = knownLives.get(wear);
  if (lives) return lives;
  lives = [];
  for (let failedAt = 0; lives.length < wear.levels;) {
    const life = meanResidualLife(wear, (1 - wear.repairEfficiency) * failedAt);
    failedAt = wear.failureTimes?.[lives.length] ?? failedAt + life;
    lives.push(life);
  }
  knownLives.set(wear, lives);
  return lives;
}
