// Cuts the week into slots, each with tables of its own: one more march, which stops every so often to trace thresholds.
import type { Plant } from '../../model/plant/plant.js';
import { MINUTES_PER_WEEK, timeOfMinute } from '../../model/plant/week.js';
import type { Line } from '../../model/policy/tables/regions.js';
import { largest } from '../../model/support/numbers.js';
import type { Chain, Problem } from '../chain/chain.js';
import type { Range } from '../chain/grid.js';
import { switchingMachines } from '../chain/starts.js';
import { extrapolated, type GridValues } from '../iteration/prolongation.js';
import { levelErrorsOf, type LevelError } from '../refinement/threshold-error.js';
import { zoningsOf, type Zoning } from '../thresholds/zoning.js';
import type { March } from './march.js';
import type { WeeklyProblem } from './problem.js';

export interface Slot {
  from: number;
  /** As it is during the slot, in the solver's order. */
  plant: Plant;
  /** At the slot's start, extrapolated to step 0. Without a discount, all slots share one, as only J counts. */
  values: GridValues;
  /** By mode. */
  zonings: Zoning[];
  /** Only for the last slot of a period, where the week's highest levels are. */
  levelErrors: LevelError[];
}

const SLOT_MINUTES = 15;
/** Slots are longer where the week would otherwise have more tables than this. A discounted table also holds its costs. */
const MOST_TABLES = { average: 30_000, discounted: 10_000 };
/** A slot goes on while its thresholds move by less than this share of their size. */
const SLIGHT_MOVE = 0.02;

const linesOf = ({ rates, upkeep }: Zoning): Line[] =>
  [rates, ...upkeep].flatMap((regions) => regions?.lines ?? []);
const levelsIn = (zonings: Zoning[]): number[] =>
  zonings.flatMap(linesOf).flatMap(({ thresholds }) => thresholds.map(({ level }) => level));
const shapeOf = (zonings: Zoning[]): string =>
  JSON.stringify(zonings, (key, value: unknown) => (key === 'level' ? 0 : value));

function areAlike(one: Zoning[], other: Zoning[], leastSize: number): boolean {
  const others = levelsIn(other);
  return (
    levelsIn(one).every(
      (level, at) =>
        Math.abs(level - others[at]!) <= SLIGHT_MOVE * largest([Math.abs(level), leastSize]),
    ) && shapeOf(one) === shapeOf(other)
  );
}

/**
 * Where the coarser march is too coarse for a bend in the values, extrapolation overshoots, and that cuts slivers out
 * of zones in which two choices cost nearly the same. Such a mode keeps the finer march's own thresholds.
 */
function withoutSlivers(zonings: Zoning[], unmoved: Zoning[]): Zoning[] {
  return zonings.map((own, mode) =>
    levelsIn([own]).length > levelsIn([unmoved[mode]!]).length ? unmoved[mode]! : own,
  );
}

function slotLengthFor({ plant, transitions }: Problem): number {
  const most = plant.discount === null ? MOST_TABLES.average : MOST_TABLES.discounted;
  return timeOfMinute(
    plant,
    SLOT_MINUTES * Math.ceil((transitions.modeCount * MINUTES_PER_WEEK) / SLOT_MINUTES / most),
  );
}

/** A threshold is taken to be off by a third of what extrapolation moved it, or by what it may move within a slot. */
function errorsOf(chain: Chain, zonings: Zoning[], unmoved: Zoning[]): LevelError[] {
  return levelErrorsOf(chain, zonings, unmoved).map((own) => ({
    ...own,
    error: Math.max(own.error / 3, SLIGHT_MOVE),
  }));
}

/**
 * The slots, from a settled march and the one with twice its steps. A slot has the thresholds of its end,
 * so that a stock that follows them is where it should be by then. But just before closing no start pays, so a plant
 * with start costs gets those of each slot's middle.
 */
export function slotsOf(
  { stages }: WeeklyProblem,
  sound: Range,
  [coarse, fine]: [March, March],
  slotLength = slotLengthFor(stages[0]!.problem),
): Slot[] {
  const slots: Slot[] = [];
  const { plant, scales } = stages[0]!.problem;
  const isTracedMidway = switchingMachines(plant).length > 0;
  for (const march of [coarse, fine]) march.rewind();
  for (const [stage, { from, to, problem }] of [...stages.entries()].reverse()) {
    const steps = coarse.stepsIn(stage);
    const stride = Math.max(isTracedMidway ? 2 : 1, Math.round((steps * slotLength) / (to - from)));
    let left = steps;
    const now = (): number => (left === 0 ? from : from + ((to - from) * left) / steps);
    const goBackTo = (step: number): void => {
      coarse.back(stage, left - step);
      fine.back(stage, 2 * (left - step));
      left = step;
    };
    // A step's error in the slopes would move a hedging point by its square root, so the values are extrapolated first.
    const valuesNow = (): GridValues =>
      extrapolated(fine.valuesAt(stage, now()), coarse.valuesAt(stage, now()), 1);
    let open: Slot | null = null;
    while (left > 0) {
      const start = Math.max(0, left - stride);
      if (isTracedMidway) goBackTo(Math.floor((left + start) / 2));
      let zonings = zoningsOf(valuesNow(), null, [sound]);
      let levelErrors: LevelError[] = [];
      if (!open || shapeOf(zonings) !== shapeOf(open.zonings)) {
        const unmoved = zoningsOf(fine.valuesAt(stage, now()), null, [sound]);
        zonings = withoutSlivers(zonings, unmoved);
        if (!open) levelErrors = errorsOf(fine.chains[stage]!, zonings, unmoved);
      }
      goBackTo(start);
      // A discounted cost changes from slot to slot, even where the thresholds do not.
      if (
        open &&
        plant.discount === null &&
        areAlike(open.zonings, zonings, scales.stocks[0]!.shortestStop)
      ) {
        open.from = now();
        continue;
      }
      const values = (plant.discount === null ? slots[0]?.values : null) ?? valuesNow();
      slots.push((open = { from: now(), plant: problem.plant, zonings, values, levelErrors }));
    }
  }
  return slots.reverse();
}
