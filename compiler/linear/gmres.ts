// Restarted GMRES (Saad and Schultz), left-preconditioned, for systems with no stored matrix.
import { clamp } from '../../model/support/numbers.js';

export interface LinearSystem {
  apply: (x: Float64Array, result: Float64Array) => void;
  /** Replaces a residual, in place, by an estimate of the error in the solution. */
  precondition: (vector: Float64Array) => void;
  /** How much each entry counts in the norm. */
  weights: Float64Array;
  /** Whether `precondition` is an exact solver, but for rounding, so that one step is enough. */
  isDirect: boolean;
}

const RESTART = { least: 5, most: 60 };
/**
 * The most numbers that the Krylov basis should hold. A large system restarts sooner to stay within
 * this, but may always use six vectors (48 bytes an unknown).
 */
const BASIS_ENTRIES = 3e7;
const MAX_RESTARTS = 40;
/** A cycle that leaves this share of the error, or more, has stalled or reached rounding error. */
const STALL_RATIO = 0.9;

function addScaled(target: Float64Array, factor: number, source: Float64Array): void {
  for (let index = 0; index < target.length; index++) target[index]! += factor * source[index]!;
}

function scale(vector: Float64Array, factor: number): void {
  for (let index = 0; index < vector.length; index++) vector[index]! *= factor;
}

export class Gmres {
  /** The Krylov basis, grown as needed: with a good preconditioner a few vectors are enough. */
  readonly #basis: Float64Array[] = [];

  constructor(private readonly system: LinearSystem) {}

  norm(vector: Float64Array): number {
    return Math.sqrt(this.#dot(vector, vector));
  }

  /** Improves `x` until its estimated error is within `allowed`, or stops falling. Returns that error. */
  solve(rightSide: Float64Array, x: Float64Array, allowed: number): number {
    for (let restart = 0, previous = Infinity; ; restart++) {
      const error = this.#begin(rightSide, x);
      if (error <= allowed || !(error < STALL_RATIO * previous) || restart === MAX_RESTARTS)
        return error;
      // Beyond twelve digits, one cycle would only chase its own rounding errors.
      this.#cycle(x, error, Math.max(allowed / 2, error * 1e-12));
      previous = error;
    }
  }

  /**
   * Runs at most one cycle, unless the estimated error of `x` is already within what `targetFor` gives for it.
   * Returns that error as it was before the cycle.
   */
  approach(rightSide: Float64Array, x: Float64Array, targetFor: (error: number) => number): number {
    const error = this.#begin(rightSide, x);
    const target = targetFor(error);
    if (error > target) this.#cycle(x, error, target);
    return error;
  }

  /** Runs one cycle on `x`, whose preconditioned residual is known, until its error is within `target`. */
  reduce(residual: Float64Array, x: Float64Array, target: number): void {
    const error = this.norm(residual);
    this.#vector(0).set(residual);
    scale(this.#vector(0), 1 / error);
    this.#cycle(x, error, target);
  }

  /** Normalises the preconditioned residual as the first basis vector, and returns its norm. */
  #begin(rightSide: Float64Array, x: Float64Array): number {
    const residual = this.#vector(0);
    this.system.apply(x, residual);
    for (let index = 0; index < residual.length; index++)
      residual[index] = rightSide[index]! - residual[index]!;
    this.system.precondition(residual);
    const error = this.norm(residual);
    scale(residual, 1 / error);
    return error;
  }

  #cycle(x: Float64Array, error: number, target: number): void {
    if (this.system.isDirect) return addScaled(x, error, this.#basis[0]!);
    const restart = clamp(Math.floor(BASIS_ENTRIES / x.length), RESTART.least, RESTART.most);
    const columns: number[][] = [];
    const rotations: { cos: number; sin: number }[] = [];
    const residuals = [error];
    for (let k = 0; k < restart && Math.abs(residuals[k]!) > target; k++) {
      const column = this.#extendBasis(k);
      rotations.forEach(({ cos, sin }, row) => {
        const [upper, lower] = [column[row]!, column[row + 1]!];
        column[row] = cos * upper + sin * lower;
        column[row + 1] = cos * lower - sin * upper;
      });
      const radius = Math.hypot(column[k]!, column[k + 1]!);
      if (radius === 0) break;
      const rotation = { cos: column[k]! / radius, sin: column[k + 1]! / radius };
      column[k] = radius;
      residuals.push(-rotation.sin * residuals[k]!);
      residuals[k]! *= rotation.cos;
      rotations.push(rotation);
      columns.push(column);
    }
    for (let k = columns.length - 1; k >= 0; k--) {
      const coefficient = residuals[k]! / columns[k]![k]!;
      for (let row = 0; row < k; row++) residuals[row]! -= coefficient * columns[k]![row]!;
      addScaled(x, coefficient, this.#basis[k]!);
    }
  }

  /** One Arnoldi step; returns the new column of the Hessenberg matrix. */
  #extendBasis(k: number): number[] {
    const next = this.#vector(k + 1);
    this.system.apply(this.#basis[k]!, next);
    this.system.precondition(next);
    const column = this.#basis.slice(0, k + 1).map((earlier) => {
      const overlap = this.#dot(next, earlier);
      addScaled(next, -overlap, earlier);
      return overlap;
    });
    const length = this.norm(next);
    if (length > 0) scale(next, 1 / length);
    return [...column, length];
  }

  #vector(index: number): Float64Array {
    return (this.#basis[index] ??= new Float64Array(this.system.weights.length));
  }

  #dot(a: Float64Array, b: Float64Array): number {
    const { weights } = this.system;
    let total = 0;
    for (let index = 0; index < a.length; index++) total += weights[index]! * a[index]! * b[index]!;
    return total;
  }
}
