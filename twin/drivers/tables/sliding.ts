// Which way a plant moves from any point of a table (Filippov's solution). On a border that both
// sides push toward, it slides along in one motion, never in an endless run of tiny ones.
import { zoneAt, type Line, type Regions } from '../../../model/policy/tables/regions.js';

/** The drifts of the first stock and of the second. */
export interface Heading {
  along: number;
  across: number;
}

/** What an action, or the limit of switching ever faster between several, does. */
export interface TableMotion extends Heading {
  /** By machine. */
  rates: number[];
  /** By machine; 0 for one that is not up. */
  failureRates: number[];
}

/** The mix of the two that keeps one stock still. */
function mixOf(rising: TableMotion, falling: TableMotion, axis: 'along' | 'across'): TableMotion {
  const share = falling[axis] / (falling[axis] - rising[axis]);
  const mix = (ofRising: number, ofFalling: number): number =>
    ofFalling + share * (ofRising - ofFalling);
  return {
    along: axis === 'along' ? 0 : mix(rising.along, falling.along),
    across: axis === 'across' ? 0 : mix(rising.across, falling.across),
    rates: rising.rates.map((rate, machine) => mix(rate, falling.rates[machine]!)),
    failureRates: rising.failureRates.map((rate, machine) =>
      mix(rate, falling.failureRates[machine]!),
    ),
  };
}

/** By axis, then the rising pace, then the falling one. A run meets the same few millions of times. */
const MIXES = {
  along: new WeakMap<TableMotion, Map<TableMotion, TableMotion>>(),
  across: new WeakMap<TableMotion, Map<TableMotion, TableMotion>>(),
};

function balanced(
  rising: TableMotion,
  falling: TableMotion,
  axis: 'along' | 'across',
): TableMotion {
  const known = axis === 'along' ? MIXES.along : MIXES.across;
  let byFalling = known.get(rising);
  if (!byFalling) known.set(rising, (byFalling = new Map<TableMotion, TableMotion>()));
  let motion = byFalling.get(falling);
  if (!motion) byFalling.set(falling, (motion = mixOf(rising, falling, axis)));
  return motion;
}

const driftOn = (axis: 'along' | 'across', motion: TableMotion): number =>
  axis === 'along' ? motion.along : motion.across;

function onBorder(
  below: TableMotion,
  on: TableMotion | null,
  above: TableMotion,
  axis: 'along' | 'across',
): TableMotion {
  const fromBelow = driftOn(axis, below);
  const fromAbove = driftOn(axis, above);
  if (on) {
    const drift = driftOn(axis, on);
    if (drift === 0) return on;
    if (drift > 0) return fromAbove >= 0 ? above : balanced(on, above, axis);
    return fromBelow <= 0 ? below : balanced(below, on, axis);
  }
  if (fromAbove >= 0) return above;
  return fromBelow <= 0 ? below : balanced(below, above, axis);
}

/** The number of the threshold that lies exactly on `level`, or -1. */
function thresholdOn(along: Line, level: number): number {
  const below = zoneAt(along, level) - 1;
  return below >= 0 && along.thresholds[below]!.level === level ? below : -1;
}

/** The choice just ahead of `level`, for one who moves in the direction of `drift`. */
function choiceAhead(along: Line, level: number, drift: number): number {
  const threshold = thresholdOn(along, level);
  if (threshold < 0) return along.zones[zoneAt(along, level)]!;
  if (drift < 0) return along.zones[threshold]!;
  return (drift === 0 ? along.thresholds[threshold]!.on : null) ?? along.zones[threshold + 1]!;
}

function motionOnLine(motions: TableMotion[], along: Line, level: number): TableMotion {
  const zone = zoneAt(along, level);
  const above = motions[along.zones[zone]!]!;
  if (zone === 0 || along.thresholds[zone - 1]!.level !== level) return above;
  const { on } = along.thresholds[zone - 1]!;
  return onBorder(
    motions[along.zones[zone - 1]!]!,
    on === null ? null : motions[on]!,
    above,
    'along',
  );
}

/** On a threshold of the second stock, by the zones that lie to one `side` of `first`. */
function motionBeside(
  motions: TableMotion[],
  { across, lines }: Regions,
  threshold: number,
  first: number,
  side: number,
): TableMotion {
  const { on } = across.thresholds[threshold]!;
  return onBorder(
    motions[choiceAhead(lines[across.zones[threshold]!]!, first, side)]!,
    on === null ? null : motions[choiceAhead(lines[on]!, first, side)]!,
    motions[choiceAhead(lines[across.zones[threshold + 1]!]!, first, side)]!,
    'across',
  );
}

/** `paces` are by choice. */
export function motionAt(
  motions: TableMotion[],
  regions: Regions,
  first: number,
  second: number,
): TableMotion {
  const { across, lines } = regions;
  const zone = zoneAt(across, second);
  const above = lines[across.zones[zone]!]!;
  const threshold = zone - 1;
  if (threshold < 0 || across.thresholds[threshold]!.level !== second)
    return motionOnLine(motions, above, first);
  const below = lines[across.zones[threshold]!]!;
  const line = across.thresholds[threshold]!.on;
  const on = line === null ? null : lines[line]!;
  const motion = onBorder(
    motionOnLine(motions, below, first),
    on && motionOnLine(motions, on, first),
    motionOnLine(motions, above, first),
    'across',
  );
  if (motion.across !== 0 || motion.along === 0) return motion;
  const isCorner =
    thresholdOn(below, first) >= 0 ||
    thresholdOn(above, first) >= 0 ||
    (on !== null && thresholdOn(on, first) >= 0);
  if (!isCorner) return motion;

  // At a corner it can slide on only where the zones that lie ahead let it; if none do, it stays.
  const right = motionBeside(motions, regions, threshold, first, 1);
  if (right.along >= 0) return right;
  const left = motionBeside(motions, regions, threshold, first, -1);
  return left.along <= 0 ? left : { ...balanced(left, right, 'along'), across: 0 };
}

export function choiceAheadIn(
  { across, lines }: Regions,
  first: number,
  second: number,
  motion: Heading,
): number {
  return choiceAhead(lines[choiceAhead(across, second, motion.across)]!, first, motion.along);
}

/** The next threshold in the direction of `drift`; infinitely far if there is none. */
function levelAhead(along: Line, level: number, drift: number): number {
  const { thresholds } = along;
  let zone = zoneAt(along, level);
  if (drift >= 0) return zone < thresholds.length ? thresholds[zone]!.level : Infinity;
  if (zone > 0 && thresholds[zone - 1]!.level === level) zone--;
  return zone > 0 ? thresholds[zone - 1]!.level : -Infinity;
}

function nearer(level: number, other: number, drift: number): number {
  return drift >= 0 ? Math.min(level, other) : Math.max(level, other);
}

/** The levels, one for each stock, at the earlier of which a straight leg must end. */
export class SegmentEnd {
  first = 0;
  second = 0;

  clear({ along, across }: Heading): void {
    this.first = along >= 0 ? Infinity : -Infinity;
    this.second = across >= 0 ? Infinity : -Infinity;
  }

  /** Brings the end forward to where `regions` next change their choice. */
  heed(regions: Regions, first: number, second: number, motion: Heading): void {
    if (motion.across !== 0) {
      this.#crossStrips(regions, first, second, motion);
      return;
    }
    const { across, lines } = regions;
    const threshold = thresholdOn(across, second);
    this.#heedLine(lines[choiceAhead(across, second, 0)]!, first, motion);
    if (threshold < 0) return;
    this.#heedLine(lines[across.zones[threshold]!]!, first, motion);
    this.#heedLine(lines[across.zones[threshold + 1]!]!, first, motion);
  }

  #heedLine(along: Line, first: number, motion: Heading): void {
    this.first = nearer(this.first, levelAhead(along, first, motion.along), motion.along);
  }

  /** Most strips make the same choice as the last, and are passed without ending the leg. */
  #crossStrips({ across, lines }: Regions, first: number, second: number, motion: Heading): void {
    const direction = Math.sign(motion.across);
    let strip =
      zoneAt(across, second) - (direction < 0 && thresholdOn(across, second) >= 0 ? 1 : 0);
    let along = lines[across.zones[strip]!]!;
    const choice = choiceAhead(along, first, motion.along);
    // One that alternates on a threshold needs the zone behind it too.
    const behind = choiceAhead(along, first, motion.along || -1);
    for (let entry = first; ;) {
      const border = direction > 0 ? strip : strip - 1;
      if (border >= 0 && border < across.thresholds.length) {
        const { level } = across.thresholds[border]!;
        const exit = first + (motion.along * (level - second)) / motion.across;
        if (
          motion.along === 0 ||
          (levelAhead(along, entry, motion.along) - exit) * motion.along > 0
        ) {
          strip += direction;
          along = lines[across.zones[strip]!]!;
          entry = exit;
          const isSame = choiceAhead(along, entry, motion.along) === choice;
          if (isSame && (motion.along !== 0 || choiceAhead(along, entry, -1) === behind)) continue;
          this.second = nearer(this.second, level, motion.across);
          return;
        }
      }
      this.#heedLine(along, entry, motion);
      return;
    }
  }
}
