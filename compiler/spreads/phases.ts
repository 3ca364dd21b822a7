// A lognormal or Weibull time of mean 1, as a run of exponential phases that may end after any of them (a Coxian law).
import { sum } from '../../model/support/numbers.js';
import { firstRootNear } from './line-search.js';

export type Family = 'lognormal' | 'weibull';

export interface Phase {
  /** The rate at which the phase ends. */
  rate: number;
  /** The chance that the whole time ends with it. */
  exit: number;
}

/** How finely laws are cut into phases. */
export interface Fineness {
  /** The number of phases up to the mean. */
  count: number;
  /** The lowest count among those whose results are extrapolated together. */
  coarsest: number;
}

export const EXPONENTIAL: Phase[] = [{ rate: 1, exit: 1 }];

/** Both laws are those of exp(σ·Y). This is the density of Y, up to a factor, and the range that matters. */
const LOGARITHMS: Record<
  Family,
  { density: (y: number) => number; from: number; to: (sigma: number) => number }
> = {
  lognormal: {
    density: (y) => Math.exp((-y * y) / 2),
    from: -6,
    to: (sigma) => Math.max(7, 2 * sigma + 5),
  },
  weibull: {
    density: (y) => Math.exp(y - Math.exp(y)),
    from: -14,
    to: (sigma) => Math.log(12 + 6 * sigma),
  },
};

const SAMPLES = 800;

/**
 * The age at which a phase ends on average. Phases are of one length for a fixed time, and grow geometrically for a
 * wide law. Past the mean they grow faster still, since few phases can follow a tail.
 */
function ageAfter(phase: number, spread: number, count: number): number {
  const place = phase / count + Math.max(0, phase / count - 1) ** 2;
  const growth = 4 * spread * spread;
  return growth === 0 ? place : Math.expm1(place * Math.log1p(growth)) / growth;
}

/** Each time of the law exp(σ·Y) is shared between the two ages around it, so that the mean is kept. */
function phasesFor(family: Family, sigma: number, spread: number, count: number): Phase[] {
  const { density, from, to } = LOGARITHMS[family];
  const step = (to(sigma) - from) / SAMPLES;
  const logarithms = Array.from({ length: SAMPLES }, (_, sample) => from + sample * step);
  const weights = logarithms.map(density);
  const times = logarithms.map((y) => Math.exp(sigma * y));
  const mean = sum(times.map((time, sample) => time * weights[sample]!)) / sum(weights);
  const ages = [0, ageAfter(1, spread, count)];
  const ends = [0, 0];
  times.forEach((time, sample) => {
    while (ages.at(-1)! < time / mean - 1e-9) {
      ages.push(ageAfter(ages.length, spread, count));
      ends.push(0);
    }
    const last = ages.length - 1;
    const early = last === 1 ? 0 : (ages[last]! - time / mean) / (ages[last]! - ages[last - 1]!);
    ends[last - 1]! += Math.max(early, 0) * weights[sample]!;
    ends[last]! += (1 - Math.max(early, 0)) * weights[sample]!;
  });
  const phases: Phase[] = [];
  for (let phase = ages.length - 1, reaching = 0; phase > 0; phase--) {
    reaching += ends[phase]!;
    phases.unshift({ rate: 1 / (ages[phase]! - ages[phase - 1]!), exit: ends[phase]! / reaching });
  }
  const found = momentsOf(phases).mean;
  return phases.map(({ rate, exit }) => ({ rate: rate * found, exit }));
}

export function momentsOf(phases: Phase[]): { mean: number; variance: number } {
  let [mean, square] = [0, 0];
  for (const { rate, exit } of phases.toReversed()) {
    square = 2 / rate ** 2 + (1 - exit) * ((2 * mean) / rate + square);
    mean = 1 / rate + (1 - exit) * mean;
  }
  return { mean, variance: square - mean * mean };
}

/** Whether a law is exponential, although a spread is given. */
export function isMemoryless(family: Family, spread: number | undefined): boolean {
  return spread === undefined || (family === 'weibull' && spread === 1);
}

/**
 * The phases have the law's mean, and its variance unless the coarsest count is too low for one so small. The excess
 * then falls as 1/count, also at counts that could do without it, so that extrapolation removes it.
 */
export function phasesOf(
  family: Family,
  spread: number | undefined,
  { count, coarsest }: Fineness,
): Phase[] {
  if (spread === undefined || isMemoryless(family, spread)) return EXPONENTIAL;
  const varianceAt = (sigma: number, phases: number): number =>
    momentsOf(phasesFor(family, sigma, spread, phases)).variance;
  const excess = Math.max(0, varianceAt(0, coarsest) - spread ** 2);
  const wanted = spread ** 2 + (excess * coarsest) / count;
  if (varianceAt(0, count) >= wanted * (1 - 1e-9)) return phasesFor(family, 0, spread, count);
  const lack = (sigma: number): number => Math.log(wanted / varianceAt(Math.max(sigma, 0), count));
  const guess = Math.sqrt(Math.log1p(spread ** 2));
  const sigma = firstRootNear(lack, guess, { step: guess / 4 + 1e-3, precision: 1e-7 });
  return phasesFor(family, sigma!, spread, count);
}
