// Which way a plant moves from any point of a table (Filippov's solution). On a border that both sides push
// toward, the plant slides along the border in one motion, in place of switching without end.
import { choiceAhead, thresholdOn, type Heading } from '../../../model/policy/tables/ahead.js';
import { zoneAt, type Line, type Regions } from '../../../model/policy/tables/regions.js';

/**
 * The drifts and rates under one action, or under the limit of switching ever faster between several actions.
 */
export interface TableMotion extends Heading {
  /** By machine. */
  rates: number[];
  /** By jump; 0 for a jump that is no failure, and so does not depend on the rates. */
  failureRates: number[];
}

/** The mix of two motions that keeps the stock on `axis` still. */
function mixOf(rising: TableMotion, falling: TableMotion, axis: 'along' | 'across'): TableMotion {
  const share = falling[axis] / (falling[axis] - rising[axis]);
  const mix = (ofRising: number, ofFalling: number): number =>
    ofFalling + share * (ofRising - ofFalling);
  return {
    along: axis === 'along' ? 0 : mix(rising.along, falling.along),
    across: axis === 'across' ? 0 : mix(rising.across, falling.across),
    rates: rising.rates.map((rate, machine) => mix(rate, falling.rates[machine]!)),
    failureRates: rising.failureRates.map((rate, jump) => mix(rate, falling.failureRates[jump]!)),
  };
}

/**
 * A cache by axis, then the rising motion, then the falling motion. A run needs the same few mixes millions
 * of times.
 */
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

/**
 * The motion on a threshold of the second stock, just above (`side` 1) or below (-1) the first stock's level.
 */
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

/** The motion from the levels `first` and `second`. `motions` has the motion of each choice in `regions`. */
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

  // At a corner, the plant slides on only if the zones ahead carry it further; otherwise it stays at the
  // corner.
  const right = motionBeside(motions, regions, threshold, first, 1);
  if (right.along >= 0) return right;
  const left = motionBeside(motions, regions, threshold, first, -1);
  return left.along <= 0 ? left : { ...balanced(left, right, 'along'), across: 0 };
}
