// Which way a plant moves from any point of a table (Filippov's solution). On a border that both
// sides push toward, it slides along in one motion, never in an endless run of tiny ones.
import { zoneAt, type Line, type Regions } from '../../../model/policy/tables/regions.js';

/** The drifts of the first stock and of the second. */
export interface Heading {
  along: number;
  across: number;
}

/** What an action, or the limit of switching ever faster between several, does. */
export interface Pace extends Heading {
  /** By machine. */
  rates: number[];
  /** By machine; 0 for one that is not up. */
  failureRates: number[];
}

/** The mix of the two that keeps one stock still. */
function mixOf(rising: Pace, falling: Pace, axis: 'along' | 'across'): Pace {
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
  along: new WeakMap<Pace, Map<Pace, Pace>>(),
  across: new WeakMap<Pace, Map<Pace, Pace>>(),
};

function balanced(rising: Pace, falling: Pace, axis: 'along' | 'across'): Pace {
  const known = axis === 'along' ? MIXES.along : MIXES.across;
  let byFalling = known.get(rising);
  if (!byFalling) known.set(rising, (byFalling = new Map<Pace, Pace>()));
  let pace = byFalling.get(falling);
  if (!pace) byFalling.set(falling, (pace = mixOf(rising, falling, axis)));
  return pace;
}

const driftOn = (axis: 'along' | 'across', pace: Pace): number =>
  axis === 'along' ? pace.along : pace.across;

function onBorder(below: Pace, on: Pace | null, above: Pace, axis: 'along' | 'across'): Pace {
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

function paceOnLine(paces: Pace[], along: Line, level: number): Pace {
  const zone = zoneAt(along, level);
  const above = paces[along.zones[zone]!]!;
  if (zone === 0 || along.thresholds[zone - 1]!.level !== level) return above;
  const { on } = along.thresholds[zone - 1]!;
  return onBorder(paces[along.zones[zone - 1]!]!, on === null ? null : paces[on]!, above, 'along');
}

/** On a threshold of the second stock, by the zones that lie to one `side` of `first`. */
function paceBeside(
  paces: Pace[],
  { across, lines }: Regions,
  threshold: number,
  first: number,
  side: number,
): Pace {
  const { on } = across.thresholds[threshold]!;
  return onBorder(
    paces[choiceAhead(lines[across.zones[threshold]!]!, first, side)]!,
    on === null ? null : paces[choiceAhead(lines[on]!, first, side)]!,
    paces[choiceAhead(lines[across.zones[threshold + 1]!]!, first, side)]!,
    'across',
  );
}

/** `paces` are by choice. */
export function paceAt(paces: Pace[], regions: Regions, first: number, second: number): Pace {
  const { across, lines } = regions;
  const zone = zoneAt(across, second);
  const above = lines[across.zones[zone]!]!;
  const threshold = zone - 1;
  if (threshold < 0 || across.thresholds[threshold]!.level !== second)
    return paceOnLine(paces, above, first);
  const below = lines[across.zones[threshold]!]!;
  const line = across.thresholds[threshold]!.on;
  const on = line === null ? null : lines[line]!;
  const pace = onBorder(
    paceOnLine(paces, below, first),
    on && paceOnLine(paces, on, first),
    paceOnLine(paces, above, first),
    'across',
  );
  if (pace.across !== 0 || pace.along === 0) return pace;
  const isCorner =
    thresholdOn(below, first) >= 0 ||
    thresholdOn(above, first) >= 0 ||
    (on !== null && thresholdOn(on, first) >= 0);
  if (!isCorner) return pace;

  // At a corner it can slide on only where the zones that lie ahead let it; if none do, it stays.
  const right = paceBeside(paces, regions, threshold, first, 1);
  if (right.along >= 0) return right;
  const left = paceBeside(paces, regions, threshold, first, -1);
  return left.along <= 0 ? left : { ...balanced(left, right, 'along'), across: 0 };
}

export function choiceAheadIn(
  { across, lines }: Regions,
  first: number,
  second: number,
  pace: Heading,
): number {
  return choiceAhead(lines[choiceAhead(across, second, pace.across)]!, first, pace.along);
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
export class LegEnd {
  first = 0;
  second = 0;

  clear({ along, across }: Heading): void {
    this.first = along >= 0 ? Infinity : -Infinity;
    this.second = across >= 0 ? Infinity : -Infinity;
  }

  /** Brings the end forward to where `regions` next change their choice. */
  heed(regions: Regions, first: number, second: number, pace: Heading): void {
    if (pace.across !== 0) {
      this.#crossStrips(regions, first, second, pace);
      return;
    }
    const { across, lines } = regions;
    const threshold = thresholdOn(across, second);
    this.#heedLine(lines[choiceAhead(across, second, 0)]!, first, pace);
    if (threshold < 0) return;
    this.#heedLine(lines[across.zones[threshold]!]!, first, pace);
    this.#heedLine(lines[across.zones[threshold + 1]!]!, first, pace);
  }

  #heedLine(along: Line, first: number, pace: Heading): void {
    this.first = nearer(this.first, levelAhead(along, first, pace.along), pace.along);
  }

  /** Most strips make the same choice as the last, and are passed without ending the leg. */
  #crossStrips({ across, lines }: Regions, first: number, second: number, pace: Heading): void {
    const direction = Math.sign(pace.across);
    let strip =
      zoneAt(across, second) - (direction < 0 && thresholdOn(across, second) >= 0 ? 1 : 0);
    let along = lines[across.zones[strip]!]!;
    const choice = choiceAhead(along, first, pace.along);
    // One that alternates on a threshold needs the zone behind it too.
    const behind = choiceAhead(along, first, pace.along || -1);
    for (let entry = first; ;) {
      const border = direction > 0 ? strip : strip - 1;
      if (border >= 0 && border < across.thresholds.length) {
        const { level } = across.thresholds[border]!;
        const exit = first + (pace.along * (level - second)) / pace.across;
        if (pace.along === 0 || (levelAhead(along, entry, pace.along) - exit) * pace.along > 0) {
          strip += direction;
          along = lines[across.zones[strip]!]!;
          entry = exit;
          const isSame = choiceAhead(along, entry, pace.along) === choice;
          if (isSame && (pace.along !== 0 || choiceAhead(along, entry, -1) === behind)) continue;
          this.second = nearer(this.second, level, pace.across);
          return;
        }
      }
      this.#heedLine(along, entry, pace);
      return;
    }
  }
}
