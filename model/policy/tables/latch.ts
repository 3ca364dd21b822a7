// Hysteresis for a table's choice, so that levels that jitter round a threshold cause no chatter.
//
// The choice changes at its threshold, and changes back only once the levels have moved back by their
// deadbands. A hold is a choice that keeps a stock still, as at a hedging point. Sampled levels rarely land
// exactly on it, so a hold starts when the level reaches or passes it, and lasts while the level stays within
// a deadband of it.
import { z } from 'zod';
import { clamp } from '../../support/numbers.js';
import { choiceAt, piecesIn, type Point, type Regions, type Stretch } from './regions.js';

const pointSchema = z.tuple([z.number(), z.number()]);

export const latchMemorySchema = z.object({
  choice: z.int(),
  previous: pointSchema.nullable(),
  heldAt: pointSchema,
  behind: z.array(z.int()),
});

type LatchMemory = z.infer<typeof latchMemorySchema>;

type Box = [from: Point, to: Point];

function boxOf(span: (axis: 0 | 1) => [number, number]): Box {
  const [first, second] = [span(0), span(1)];
  return [
    [first[0], second[0]],
    [first[1], second[1]],
  ];
}

export class Latch {
  #choice = -1;
  #previous: Point | null = null;
  /** While the present choice is a hold: a point at which the table itself makes that choice. */
  #heldAt: Point = [0, 0];
  /** The choices that were passed on the way to the present choice. Going back to them takes a deadband. */
  #behind = new Set<number>();

  constructor(
    private readonly regions: Regions,
    /** The axes on which a choice holds the stock still. */
    private readonly holdsOf: (choice: number) => number[] = () => [],
  ) {}

  memory(): LatchMemory {
    return {
      choice: this.#choice,
      previous: this.#previous,
      heldAt: this.#heldAt,
      behind: [...this.#behind],
    };
  }

  recall({ choice, previous, heldAt, behind }: LatchMemory): void {
    [this.#choice, this.#previous, this.#heldAt, this.#behind] = [
      choice,
      previous,
      heldAt,
      new Set(behind),
    ];
  }

  /**
   * Goes on from the latch of the week's slot before, so that a threshold that has moved a little keeps its
   * hysteresis. `renumber` gives this latch's number for a choice of that one, or -1.
   */
  takeOver(
    earlier: Latch,
    renumber: (choice: number) => number,
    point: Point,
    deadbands: Point,
  ): void {
    const choice = renumber(earlier.#choice);
    if (!this.#choicesIn(this.#around(point, deadbands)).includes(choice)) return;
    [this.#choice, this.#previous] = [choice, earlier.#previous];
    this.#behind = new Set([...earlier.#behind].map(renumber).filter((own) => own >= 0));
    this.#heldAt = this.anchor(point, deadbands);
  }

  /** The choice after a new reading. A choice that is not `possible` at `point` is not kept by hysteresis. */
  move(point: Point, deadbands: Point, possible: (choice: number) => boolean = () => true): number {
    const previous = this.#previous ?? point;
    const next = this.#next(previous, point, deadbands, possible);
    this.#previous = point;
    if (next === this.#choice) return next;

    if (this.#behind.has(next)) {
      this.#behind.clear();
    } else if (this.#choice >= 0) {
      const path = boxOf((axis) => [
        Math.min(previous[axis], point[axis]),
        Math.max(previous[axis], point[axis]),
      ]);
      for (const passed of [this.#choice, ...this.#choicesIn(path)]) this.#behind.add(passed);
      this.#behind.delete(next);
    }
    this.#choice = next;
    if (this.holdsOf(next).length > 0) this.#heldAt = this.anchor(point, deadbands);
    return next;
  }

  /** The point nearest to `point`, within the deadbands, at which the table itself makes the present choice. */
  anchor(point: Point, deadbands: Point): Point {
    const places = piecesIn(this.regions, ...this.#around(point, deadbands))
      .filter(([first]) => first!.choice === this.#choice)
      .map((piece) => nearestIn(piece, point));
    const distanceTo = (place: Point): number =>
      Math.hypot(...place.map((level, axis) => (level - point[axis]!) / (deadbands[axis] || 1)));
    return places.sort((a, b) => distanceTo(a) - distanceTo(b))[0] ?? point;
  }

  #next(
    previous: Point,
    point: Point,
    deadbands: Point,
    possible: (choice: number) => boolean,
  ): number {
    const current = this.#choice;
    const exact = choiceAt(this.regions, point);
    if (current < 0) return exact;
    const held = this.holdsOf(current);
    if (exact === current && held.length === 0) return current;

    // A hold of every stock lasts while the levels are within their deadbands of it: no other hold can
    // replace it.
    const holdsAll = held.length === (this.regions.lines.length > 1 ? 2 : 1) && held.includes(0);
    const isNear = (axis: 0 | 1): boolean =>
      Math.abs(point[axis] - this.#heldAt[axis]) < deadbands[axis] || !held.includes(axis);
    if (holdsAll && isNear(0) && isNear(1) && possible(current)) return current;

    const near = this.#around(point, deadbands);
    const holdsIn = (spanOf: (axis: 0 | 1) => [number, number]): number[] =>
      this.#choicesIn(
        boxOf((axis) => (held.includes(axis) ? [near[0][axis], near[1][axis]] : spanOf(axis))),
      ).filter((choice) => this.holdsOf(choice).length > 0 && possible(choice));
    const [reached] = holdsIn((axis) => {
      const from = clamp(previous[axis], near[0][axis], near[1][axis]);
      return [Math.min(from, point[axis]), Math.max(from, point[axis])];
    }).sort((a, b) => this.holdsOf(b).length - this.holdsOf(a).length);
    if (reached !== undefined && this.holdsOf(reached).length > held.length) return reached;

    const mayStay = possible(current) && this.#choicesIn(near).includes(current);
    if (held.length === 0) return mayStay && this.#behind.has(exact) ? current : exact;
    // While one stock is held, thresholds of the other still count.
    const here = holdsIn((axis) => [point[axis], point[axis]]);
    if (here.includes(current)) return current;
    const successor = here.includes(exact) ? exact : here[0];
    if (successor === undefined) return mayStay ? current : exact;
    return mayStay && this.#behind.has(successor) ? current : successor;
  }

  #around(point: Point, deadbands: Point): Box {
    return boxOf((axis) => [point[axis] - deadbands[axis], point[axis] + deadbands[axis]]);
  }

  #choicesIn(box: Box): number[] {
    return piecesIn(this.regions, ...box).map(([first]) => first!.choice);
  }
}

function nearestIn([first, second]: Stretch[], point: Point): Point {
  return [clamp(point[0], first!.low, first!.high), clamp(point[1], second!.low, second!.high)];
}
