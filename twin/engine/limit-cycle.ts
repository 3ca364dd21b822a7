// Between two jumps, a closed loop often settles into a limit cycle: a machine stops and restarts round one
// level, thousands of times. Every lap is the same, so all laps up to the next jump are taken in one step.
import type { CostMeter } from './cost-meter.js';
import type { SimulatedPlant } from './simulated-plant.js';
import { copyOfTally, repeatSince, type Tally } from './tally.js';

/** A driver whose future depends only on the plant's state and on its own `phase`. */
export interface Cyclic {
  /** The same numbers at the same point of any two laps. */
  phase: () => number[];
  /** Called after the plant's clock was put forward by whole laps. */
  skipped: (duration: number) => void;
}

/** The first mark is set this many segments after a jump, and each later mark after twice as many (Brent's method). */
const FIRST_MARK = 6;
/** A level is back at its mark if it is within this share of the furthest that it has been from there. */
const CLOSURE = 1e-6;

interface Mark {
  time: number;
  levels: number[];
  phase: number[];
  hazardsLeft: number[];
  tally: Tally | null;
  costs: number[] | null;
  /** By stock: the furthest that its level has been from the mark. */
  reach: number[];
}

export class LapSkipper {
  #segments = 0;
  #nextMark = FIRST_MARK;
  #mark: Mark | null = null;

  constructor(
    private readonly twin: SimulatedPlant,
    private readonly driver: Cyclic,
    private readonly tally: Tally | null,
    private readonly meter: CostMeter | null,
  ) {}

  restart(): void {
    this.#segments = 0;
    this.#nextMark = FIRST_MARK;
    this.#mark = null;
  }

  /** Called after a segment that no jump or new slot ended. If it closed a lap, skips the whole laps before a jump or `end`. */
  note(end: number): void {
    const { twin, tally, meter } = this;
    if (this.#mark && this.#isBackAt(this.#mark)) {
      this.#skip(this.#mark, end);
      this.restart();
    } else if (++this.#segments === this.#nextMark) {
      this.#nextMark *= 2;
      this.#mark = {
        time: twin.time,
        levels: [...twin.levels],
        phase: this.driver.phase(),
        hazardsLeft: twin.hazardsLeft(),
        tally: tally && copyOfTally(tally),
        costs: meter && [...meter.costs],
        reach: twin.levels.map(() => 0),
      };
    }
  }

  #isBackAt({ time, levels, reach, phase }: Mark): boolean {
    let isBack = this.twin.time > time;
    for (let stock = 0; stock < levels.length; stock++) {
      const distance = Math.abs(this.twin.levels[stock]! - levels[stock]!);
      reach[stock] = Math.max(reach[stock]!, distance);
      isBack &&= distance <= CLOSURE * reach[stock]!;
    }
    if (!isBack) return false;
    const now = this.driver.phase();
    return now.length === phase.length && now.every((value, index) => value === phase[index]);
  }

  #skip(mark: Mark, end: number): void {
    const { twin, tally, meter } = this;
    const period = twin.time - mark.time;
    const laps = twin.repeatSince(mark.hazardsLeft, period, end);
    if (laps === 0) return;
    this.driver.skipped(laps * period);
    if (tally) repeatSince(tally, mark.tally!, laps);
    meter?.repeatSince(mark.costs!, period, laps);
  }
}
