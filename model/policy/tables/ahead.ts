// Looks ahead along a straight path through a table's regions: which choice comes next, and where it ends.
import { zoneAt, type Line, type Regions } from './regions.js';

/** The direction of a path: the drift of the first stock (`along`) and of the second (`across`). */
export interface Heading {
  along: number;
  across: number;
}

/** The number of the threshold that lies exactly on `level`, or -1. */
export function thresholdOn(along: Line, level: number): number {
  const below = zoneAt(along, level) - 1;
  return below >= 0 && along.thresholds[below]!.level === level ? below : -1;
}

/** The choice just beyond `level` in the direction of `drift`. */
export function choiceAhead(along: Line, level: number, drift: number): number {
  const threshold = thresholdOn(along, level);
  if (threshold < 0) return along.zones[zoneAt(along, level)]!;
  if (drift < 0) return along.zones[threshold]!;
  return (drift === 0 ? along.thresholds[threshold]!.on : null) ?? along.zones[threshold + 1]!;
}

export function choiceAheadIn(
  { across, lines }: Regions,
  first: number,
  second: number,
  heading: Heading,
): number {
  return choiceAhead(lines[choiceAhead(across, second, heading.across)]!, first, heading.along);
}

/** The next threshold in the direction of `drift`; infinitely far if there is none. */
export function levelAhead(along: Line, level: number, drift: number): number {
  const { thresholds } = along;
  let zone = zoneAt(along, level);
  if (drift >= 0) return zone < thresholds.length ? thresholds[zone]!.level : Infinity;
  if (zone > 0 && thresholds[zone - 1]!.level === level) zone--;
  return zone > 0 ? thresholds[zone - 1]!.level : -Infinity;
}

function nearer(level: number, other: number, drift: number): number {
  return drift >= 0 ? Math.min(level, other) : Math.max(level, other);
}

/**
 * Where a straight segment ends: as soon as the first stock reaches `first`, or the second reaches `second`.
 */
export class SegmentEnd {
  first = 0;
  second = 0;

  clear({ along, across }: Heading): void {
    this.first = along >= 0 ? Infinity : -Infinity;
    this.second = across >= 0 ? Infinity : -Infinity;
  }

  /** Brings the end forward to where `regions` next change their choice. */
  limitBy(regions: Regions, first: number, second: number, heading: Heading): void {
    if (heading.across !== 0) {
      this.#crossStrips(regions, first, second, heading);
      return;
    }
    const { across, lines } = regions;
    const threshold = thresholdOn(across, second);
    this.#limitByLine(lines[choiceAhead(across, second, 0)]!, first, heading);
    if (threshold < 0) return;
    this.#limitByLine(lines[across.zones[threshold]!]!, first, heading);
    this.#limitByLine(lines[across.zones[threshold + 1]!]!, first, heading);
  }

  #limitByLine(along: Line, first: number, heading: Heading): void {
    this.first = nearer(this.first, levelAhead(along, first, heading.along), heading.along);
  }

  /**
   * A strip is a zone of the second stock. Most strips make the same choice as the last, and do not end the
   * segment.
   */
  #crossStrips({ across, lines }: Regions, first: number, second: number, heading: Heading): void {
    const direction = Math.sign(heading.across);
    let strip =
      zoneAt(across, second) - (direction < 0 && thresholdOn(across, second) >= 0 ? 1 : 0);
    let along = lines[across.zones[strip]!]!;
    const choice = choiceAhead(along, first, heading.along);
    // A path that slides along a threshold mixes the zones on both sides, so the zone below must not change
    // either.
    const behind = choiceAhead(along, first, heading.along || -1);
    for (let entry = first; ;) {
      const border = direction > 0 ? strip : strip - 1;
      if (border >= 0 && border < across.thresholds.length) {
        const { level } = across.thresholds[border]!;
        const exit = first + (heading.along * (level - second)) / heading.across;
        if (
          heading.along === 0 ||
          (levelAhead(along, entry, heading.along) - exit) * heading.along > 0
        ) {
          strip += direction;
          along = lines[across.zones[strip]!]!;
          entry = exit;
          const isSame = choiceAhead(along, entry, heading.along) === choice;
          if (isSame && (heading.along !== 0 || choiceAhead(along, entry, -1) === behind)) continue;
          this.second = nearer(this.second, level, heading.across);
          return;
        }
      }
      this.#limitByLine(along, entry, heading);
      return;
    }
  }
}
