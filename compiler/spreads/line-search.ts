// Searches along one number, with few calls of a function that is slow, and may be infinite in places.
import { clamp } from '../../model/support/numbers.js';

const GOLDEN = (3 - Math.sqrt(5)) / 2;
const MOST_STEPS = 40;
const MOST_DOUBLINGS = 14;

interface Sample {
  at: number;
  value: number;
}

/** The lowest point of the parabola through three samples; NaN if there is none. */
function vertexOf(low: Sample, middle: Sample, high: Sample): number {
  const left = (middle.at - low.at) * (middle.value - high.value);
  const right = (middle.at - high.at) * (middle.value - low.value);
  return (
    middle.at - ((middle.at - low.at) * left - (middle.at - high.at) * right) / (2 * (left - right))
  );
}

/** A local minimum near `start`, to within about `precision`, or the best so far once `mayGoOn` says no. */
export function minimumNear(
  valueAt: (at: number) => number,
  start: Sample,
  { step, precision, mayGoOn }: { step: number; precision: number; mayGoOn: () => boolean },
): Sample {
  const sample = (at: number): Sample => ({ at, value: valueAt(at) });
  let [low, best, high] = [sample(start.at - step), start, sample(start.at + step)];
  for (let steps = 0; steps < MOST_STEPS && mayGoOn(); steps++) {
    const [below, above] = [best.at - low.at, high.at - best.at];
    // A gain that rounding could explain would lead far along a stretch where nothing changes.
    const better = best.value - 1e-7 * Math.abs(best.value);
    if (low.value < Math.min(better, high.value))
      [low, best, high] = [sample(low.at - 2 * below), low, best];
    else if (high.value < better) [low, best, high] = [best, high, sample(high.at + 2 * above)];
    else {
      const vertex = vertexOf(low, best, high);
      const isFlat = Math.max(low.value, high.value) - best.value <= best.value - better;
      const isLopsided = Math.max(below, above) > 8 * Math.min(below, above);
      if (isFlat || below + above < 4 * precision) break;
      if (Math.abs(vertex - best.at) < precision && !isLopsided && steps > 1) break;
      const isSound = vertex > low.at && vertex < high.at && !isLopsided;
      const next = sample(
        isSound && Math.abs(vertex - best.at) >= precision
          ? vertex
          : best.at + GOLDEN * (above > below ? above : -below),
      );
      if (next.value < best.value)
        [low, best, high] = next.at < best.at ? [low, next, best] : [best, next, high];
      else if (next.at < best.at) low = next;
      else high = next;
    }
  }
  return [low, high].reduce((own, other) => (other.value < own.value ? other : own), best);
}

/** The least number, to within `precision`, at which a falling function is 0 or less; null if none is found. */
export function firstRootNear(
  valueAt: (at: number) => number,
  start: number,
  { step, precision }: { step: number; precision: number },
): number | null {
  const sample = (at: number): Sample => ({ at, value: valueAt(at) });
  let low = sample(start);
  let high = low;
  for (let steps = 0; low.value <= 0 || high.value > 0; steps++) {
    if (steps === MOST_DOUBLINGS) return high.value > 0 ? null : start;
    if (high.value > 0) [low, high] = [high, sample(high.at + step * 2 ** steps)];
    else [low, high] = [sample(low.at - step * 2 ** steps), low];
  }
  // A step by the secant is kept off the ends, so that the bracket also closes from its far side.
  for (let steps = 0; steps < MOST_STEPS && high.at - low.at > precision; steps++) {
    const share = steps % 3 === 2 ? 0.5 : low.value / (low.value - high.value) || 0.5;
    const next = sample(
      clamp(low.at + share * (high.at - low.at), low.at + precision / 2, high.at - precision / 2),
    );
    if (next.value > 0) low = next;
    else high = next;
  }
  return high.at;
}
