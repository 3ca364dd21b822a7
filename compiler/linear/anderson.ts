// Anderson acceleration of a fixed-point iteration: the next guess mixes the last few images, so that the same mix of
// their residuals is least. For a linear map it is GMRES.

const MOST_KEPT = 30;
/** A change that lies all but within the earlier ones would only magnify rounding errors. */
const LEAST_NEW_SHARE = 1e-7;

function dot(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let at = 0; at < a.length; at++) total += a[at]! * b[at]!;
  return total;
}

function subtract(from: Float64Array, factor: number, other: Float64Array): void {
  for (let at = 0; at < from.length; at++) from[at]! -= factor * other[at]!;
}

/** The map's result for a guess, and the weighted difference between the two. */
interface Outcome {
  image: Float64Array;
  residual: Float64Array;
}

export class Anderson {
  /** Changes from one outcome to the next, mixed so that those of the residuals are orthonormal. */
  #changes: Outcome[] = [];
  #last: Outcome | null = null;

  forget(): void {
    [this.#changes, this.#last] = [[], null];
  }

  /** The next guess. The outcome's vectors are kept, and must not be changed. */
  next(outcome: Outcome): Float64Array {
    if (this.#changes.length === MOST_KEPT) this.#changes = [];
    if (this.#last) this.#learn(outcome, this.#last);
    this.#last = outcome;
    const guess = outcome.image.slice();
    for (const { image, residual } of this.#changes)
      subtract(guess, dot(residual, outcome.residual), image);
    return guess;
  }

  #learn(now: Outcome, before: Outcome): void {
    const [image, residual] = [now.image.slice(), now.residual.slice()];
    subtract(image, 1, before.image);
    subtract(residual, 1, before.residual);
    const whole = Math.sqrt(dot(residual, residual));
    for (const earlier of this.#changes) {
      const share = dot(earlier.residual, residual);
      subtract(residual, share, earlier.residual);
      subtract(image, share, earlier.image);
    }
    const rest = Math.sqrt(dot(residual, residual));
    if (!(rest > LEAST_NEW_SHARE * whole)) return;
    this.#changes.push({
      image: image.map((value) => value / rest),
      residual: residual.map((value) => value / rest),
    });
  }
}
