// A level that moves over the week, cut at its turning points into a few legs: each rises, falls or stays put.
import { MINUTES_PER_WEEK } from '../../plant/week.js';
import { largest } from '../../support/numbers.js';
import { MINUTES_PER_DAY } from '../../support/week-time.js';

/** A level from one minute of the week to another; null where there is none. */
export interface Sample {
  from: number;
  to: number;
  level: number | null;
  /** A calendar changes at `from`. */
  isChange: boolean;
}

/** Samples that follow each other, perhaps round the end of the week. */
export interface Leg<Own extends Sample> {
  samples: Own[];
  trend: 'rises' | 'falls' | 'stays';
}

/** Moves of less than this share of the week's highest level are not worth words. */
const SLIGHT = 0.06;

export function slightMoveIn(samples: Sample[]): number {
  return SLIGHT * largest(samples.map(({ level }) => Math.abs(level ?? 0)));
}

/**
 * Douglas and Peucker's method: cuts after the sample that is furthest from the chord, while that is far. A shift of up
 * to a day is left whole, as its ends are the times that people plan for.
 */
function straightened<Own extends Sample>(samples: Own[], slight: number): Own[][] {
  const [first, last] = [samples[0]!, samples.at(-1)!];
  if (samples.length < 3 || first.level === null || lengthOf({ samples }) <= MINUTES_PER_DAY)
    return [samples];
  const middleOf = ({ from, to }: Sample): number =>
    (from + to) / 2 + (from < first.from ? MINUTES_PER_WEEK : 0);
  const slope = (last.level! - first.level) / (middleOf(last) - middleOf(first));
  const gaps = samples.map((sample) =>
    Math.abs(sample.level! - first.level! - slope * (middleOf(sample) - middleOf(first))),
  );
  if (largest(gaps) <= slight) return [samples];
  const cut = gaps.indexOf(largest(gaps)) + 1;
  return [samples.slice(0, cut), samples.slice(cut)].flatMap((own) => straightened(own, slight));
}

function legOf<Own extends Sample>(samples: Own[], slight: number): Leg<Own> {
  const move = (samples.at(-1)!.level ?? 0) - (samples[0]!.level ?? 0);
  const levels = samples.map(({ level }) => level ?? 0);
  // A leg that strays far between its ends is worth words for a smaller move.
  const strays = Math.max(...levels) - Math.min(...levels) > 1.5 * slight;
  const stays = Math.abs(move) <= (strays ? slight / 3 : slight);
  return { samples, trend: stays ? 'stays' : move > 0 ? 'rises' : 'falls' };
}

/** `samples` are in order, and leave out closed hours. Those with no level are in one leg only while `isAlike`. */
export function legsOf<Own extends Sample>(
  samples: Own[],
  isAlike: (one: Own, other: Own) => boolean,
): Leg<Own>[] {
  const slight = slightMoveIn(samples);
  const goesOn = (before: Own, after: Own): boolean => {
    if (before.to % MINUTES_PER_WEEK !== after.from) return false;
    if (before.level === null || after.level === null)
      return before.level === after.level && isAlike(before, after);
    return !after.isChange || Math.abs(after.level - before.level) <= 2 * slight;
  };
  const isUnbroken = (run: Own[] | undefined, next: Own): run is Own[] =>
    run !== undefined && !next.isChange && goesOn(run.at(-1)!, next);
  const runs: Own[][] = [];
  for (const sample of samples) {
    const run = runs.at(-1);
    if (isUnbroken(run, sample)) run.push(sample);
    else runs.push([sample]);
  }
  if (runs.length > 1 && isUnbroken(runs.at(-1), samples[0]!)) runs.at(-1)!.push(...runs.shift()!);

  const joined = (before: Leg<Own> | undefined, after: Leg<Own>): Leg<Own> | null => {
    if (!before || !goesOn(before.samples.at(-1)!, after.samples[0]!)) return null;
    const both = legOf([...before.samples, ...after.samples], slight);
    if (before.trend === after.trend) return both;
    // A short pause is part of the move beside it.
    const [pause, move] = before.trend === 'stays' ? [before, after] : [after, before];
    const isShort = pause.trend === 'stays' && 2 * lengthOf(pause) <= lengthOf(move);
    return isShort && both.trend === move.trend ? both : null;
  };
  const legs: Leg<Own>[] = [];
  for (const piece of runs.flatMap((run) => straightened(run, slight))) {
    let leg = legOf(piece, slight);
    for (let both; (both = joined(legs.at(-1), leg)); legs.pop()) leg = both;
    legs.push(leg);
  }
  const round = legs.length > 1 && joined(legs.at(-1), legs[0]!);
  return round ? [...legs.slice(1, -1), round] : legs;
}

/** In minutes. */
export function lengthOf({ samples }: { samples: Sample[] }): number {
  return samples.reduce((length, { from, to }) => length + to - from, 0);
}
