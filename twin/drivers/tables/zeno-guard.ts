// Zeno behaviour: two stocks can circle a corner of the table for ever, in short or ever shorter segments.
// This guard detects the circling, so that the twin can stay at the corner in a single step.
import type { Axis } from '../../../model/policy/tables/policy.js';
import type { TableMotion } from './sliding.js';

const SEGMENTS_WATCHED = 12;
/**
 * A segment is short if it moves less than this many of the table's finest steps, plus this share of the
 * level.
 */
const SHORT_STEPS = 4;
const SHORT_SHARE = 0.03;
/** A path is circling if its net displacement is at most this share of its length. */
const MAX_DISPLACEMENT_SHARE = 0.2;

export class ZenoGuard {
  /** Set once circling is detected: a motion with no drift, and with the mean rates of the circling. */
  motion: TableMotion | null = null;
  #segments = 0;
  #time = 0;
  readonly #displacement = [0, 0];
  readonly #pathLength = [0, 0];
  readonly #hazards: number[];
  readonly #worked: number[];

  constructor(
    private readonly axes: Axis[],
    { rates, failureRates }: TableMotion,
  ) {
    this.#hazards = failureRates.map(() => 0);
    this.#worked = rates.map(() => 0);
  }

  restart(): void {
    this.motion = null;
    if (this.#segments === 0) return;
    this.#segments = this.#time = 0;
    for (const totals of [this.#displacement, this.#pathLength, this.#hazards, this.#worked])
      totals.fill(0);
  }

  /** Records a segment that ended on a threshold, at `levels`. */
  note(
    { along, across, rates, failureRates }: TableMotion,
    duration: number,
    levels: number[],
  ): void {
    this.#time += duration;
    for (let axis = 0; axis < 2; axis++) {
      const move = duration * (axis === 0 ? along : across);
      this.#displacement[axis]! += move;
      this.#pathLength[axis]! += Math.abs(move);
    }
    for (let jump = 0; jump < failureRates.length; jump++)
      this.#hazards[jump]! += duration * failureRates[jump]!;
    for (let machine = 0; machine < rates.length; machine++)
      this.#worked[machine]! += duration * rates[machine]!;
    if (++this.#segments < SEGMENTS_WATCHED) return;

    const circles = this.axes.every(({ stock, step }, axis) => {
      const short = SHORT_STEPS * step + SHORT_SHARE * Math.abs(levels[stock]!);
      const pathLength = this.#pathLength[axis]!;
      return (
        pathLength <= SEGMENTS_WATCHED * short &&
        Math.abs(this.#displacement[axis]!) <= MAX_DISPLACEMENT_SHARE * pathLength
      );
    });
    const meanOf = (totals: number[], last: number[]): number[] =>
      this.#time > 0 ? totals.map((total) => total / this.#time) : last;
    const motion = circles
      ? {
          along: 0,
          across: 0,
          rates: meanOf(this.#worked, rates),
          failureRates: meanOf(this.#hazards, failureRates),
        }
      : null;
    this.restart();
    this.motion = motion;
  }
}
