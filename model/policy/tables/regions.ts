// Divides the levels of one stock, or of two, into regions by thresholds. Each region has a choice, which is
// a number.
import { z } from 'zod';

const choice = z.int().nonnegative();

/** The choices along one stock. */
const line = z.strictObject({
  /**
   * In ascending order. `on` is the choice exactly on the level; if it is null, the zone above applies there.
   */
  thresholds: z.array(z.strictObject({ level: z.number(), on: choice.nullable() })),
  /** Each zone's choice. Zone k lies below threshold k, and the last zone lies above all thresholds. */
  zones: z.array(choice).min(1),
});

export const regionsSchema = z.strictObject({
  /**
   * Along the second stock: which of `lines` applies. The lines' thresholds together trace the switching
   * curves.
   */
  across: line,
  /** Each line gives the choices along the first stock. */
  lines: z.array(line).min(1),
});

export type Line = z.infer<typeof line>;
export type Regions = z.infer<typeof regionsSchema>;

/** Levels of the first stock and of the second, which is 0 where there is none. */
export type Point = [number, number];

/** The zone that a level lies in. A level on a threshold counts to the zone above it. */
export function zoneAt({ thresholds }: Line, level: number): number {
  let low = 0;
  let high = thresholds.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (thresholds[middle]!.level <= level) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function choiceOn(along: Line, level: number): number {
  const zone = zoneAt(along, level);
  const below = zone > 0 ? along.thresholds[zone - 1]! : null;
  return (below?.level === level ? below.on : null) ?? along.zones[zone]!;
}

export function choiceAt({ across, lines }: Regions, [first, second]: Point): number {
  return choiceOn(lines[choiceOn(across, second)]!, first);
}

/** What `regions` choose along one axis, with the other level as in `point`. */
export function sectionOf(regions: Regions, axis: number, point: Point): Line {
  const { across, lines } = regions;
  if (axis === 0) return lines[choiceOn(across, point[1])]!;
  const choiceIn = (index: number): number => choiceOn(lines[index]!, point[0]);
  return {
    thresholds: across.thresholds.map(({ level, on }) => ({
      level,
      on: on === null ? null : choiceIn(on),
    })),
    zones: across.zones.map(choiceIn),
  };
}

/** A choice, and the levels from `low` to `high` at which a line makes it. */
export interface Stretch {
  choice: number;
  low: number;
  high: number;
}

/** The stretches of a line that overlap the levels from `from` to `to`, in ascending order. */
export function stretchesOf(along: Line, from = -Infinity, to = Infinity): Stretch[] {
  const stretches: Stretch[] = [];
  for (let zone = zoneAt(along, from); zone < along.zones.length; zone++) {
    const below = along.thresholds[zone - 1];
    const low = below?.level ?? -Infinity;
    if (low > to) break;
    const on = below?.on ?? null;
    if (on !== null && low >= from) stretches.push({ choice: on, low, high: low });
    const high = along.thresholds[zone]?.level ?? Infinity;
    if (on === null || low < to) stretches.push({ choice: along.zones[zone]!, low, high });
  }
  return stretches;
}

/** Every choice made in the box from `from` to `to`, with the levels that it spans on each axis. */
export function piecesIn({ across, lines }: Regions, from: Point, to: Point): Stretch[][] {
  const pieces: Stretch[][] = [];
  for (const second of stretchesOf(across, from[1], to[1]))
    for (const first of stretchesOf(lines[second.choice]!, from[0], to[0]))
      pieces.push([first, second]);
  return pieces;
}

/** Whether thresholds ascend and every choice is below `count`. */
export function isSound({ across, lines }: Regions, count: number): boolean {
  const fits = (along: Line, limit: number): boolean =>
    along.zones.length === along.thresholds.length + 1 &&
    along.zones.every((zone) => zone < limit) &&
    along.thresholds.every(
      ({ level, on }, index) =>
        level > (along.thresholds[index - 1]?.level ?? -Infinity) && (on ?? 0) < limit,
    );
  return fits(across, lines.length) && lines.every((along) => fits(along, count));
}
