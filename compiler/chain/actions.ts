// The candidate actions in a mode. Once each machine's speed band is chosen, the drifts, failure rates and item
// costs are linear in the rates, and so is the Hamiltonian on each side of a drift of 0. So the candidates are
// the corners of each choice of bands, and the points at which one degree of freedom (a `Lever`) holds one
// stock still, or two hold both stocks.
import { failureKindsOf } from '../../model/plant/failures.js';
import { effectOn } from '../../model/plant/flows.js';
import { meanOver } from '../../model/plant/jumps.js';
import type { Mode } from '../../model/plant/modes.js';
import { driftOf, failureRateAt } from '../../model/plant/physics.js';
import type { Machine, Plant } from '../../model/plant/plant.js';
import type { Action, Swing } from '../../model/policy/tables/policy.js';
import { roundToDigits } from '../../model/support/numbers.js';
import { bandChoices, bandsOf, type Band } from './bands.js';

/**
 * One degree of freedom. Either all machines of a group go the same share of the way through their
 * bands, so that their order does not matter, or one machine swings between the tops of two.
 */
interface Lever {
  group: number[];
  moves: Omit<Swing, 'axis'>[];
  swings: boolean;
}

/**
 * Whether `low` and `high` are neighbours on the lower convex hull of the failure rate, so that no speed
 * between them fails less than their mix. With several kinds of failure, that depends on what each costs.
 */
function isOnLowerHull(machine: Machine, wear: number, low: number, high: number): boolean {
  if (machine.moreFailures) return true;
  const [atLow, atHigh] = [failureRateAt(machine, low, wear), failureRateAt(machine, high, wear)];
  return machine.speeds.every(
    ({ upTo }) =>
      upTo <= low ||
      upTo >= high ||
      upTo < (machine.minRate ?? 0) ||
      failureRateAt(machine, upTo, wear) >=
        (1 - SAME_HAZARD) * (atLow + ((atHigh - atLow) * (upTo - low)) / (high - low)),
  );
}

class Candidates {
  readonly actions: Action[] = [];

  constructor(
    private readonly plant: Plant,
    private readonly mode: Mode,
    private readonly dimensions: number,
  ) {}

  addFrom(corner: number[], levers: Lever[]): void {
    for (const [index, lever] of levers.entries()) {
      for (let axis = 0; axis < this.dimensions; axis++) this.#hold(corner, [lever], [axis]);
      for (const other of this.dimensions === 2 ? levers.slice(index + 1) : []) {
        if (other.group !== lever.group) this.#hold(corner, [lever, other], [0, 1]);
      }
    }
  }

  #hold(corner: number[], levers: Lever[], holds: number[]): void {
    const { plant, mode } = this;
    const rates = [...corner];
    for (const { machine, low } of levers.flatMap(({ moves }) => moves)) rates[machine] = low;
    const gains = holds.map((axis) =>
      levers.map(({ moves }) =>
        moves.reduce(
          (gain, { machine, low, high }) =>
            gain + effectOn(axis, plant.machines[machine]!) * (high - low),
          0,
        ),
      ),
    );
    const shares = solveSmall(
      gains,
      holds.map((axis) => -driftOf(plant, axis, mode.regimes, rates)),
    );
    if (!shares.every((share) => share > END_SLACK && share < 1 - END_SLACK)) return;

    // Each swinging machine needs a different stock to switch by, and that must be a stock that the machine
    // moves.
    const isCrossed = levers.length === 2 && gains[0]![0]! * gains[1]![1]! === 0;
    const swings = levers.flatMap(({ moves, swings: isSwing }, index) => {
      for (const { machine, low, high } of moves) {
        rates[machine] = roundToDigits(low + shares[index]! * (high - low), 12);
      }
      return isSwing ? [{ ...moves[0]!, axis: holds[isCrossed ? 1 - index : index]! }] : [];
    });
    const action = { rates, holds, swings };
    if (swings.every(({ machine }) => this.#swingPays(action, machine))) this.actions.push(action);
  }

  /** Whether the machine cannot run steadily at its mean rate, or fails more if it does. */
  #swingPays(action: Action, index: number): boolean {
    const [machine, mean] = [this.plant.machines[index]!, action.rates[index]!];
    if (mean < (machine.minRate ?? 0)) return true;
    return failureKindsOf(machine).some((failure) => {
      const hazard = (rate: number): number =>
        failureRateAt(machine, rate, this.mode.machines[index]!.wear, failure);
      return meanOver(action, index, hazard) < (1 - SAME_HAZARD) * hazard(mean);
    });
  }
}

/** Hazards that differ by less than this share differ only by rounding. */
const SAME_HAZARD = 1e-12;

/** A lever this near to one of its ends is a corner, and a candidate already. */
const END_SLACK = 1e-10;

/** Solves one or two linear equations. The result is not finite if they are singular. */
function solveSmall(matrix: number[][], right: number[]): number[] {
  if (right.length === 1) return [right[0]! / matrix[0]![0]!];
  const [[a, b], [c, d]] = matrix as [[number, number], [number, number]];
  const determinant = a * d - b * c;
  return [
    (right[0]! * d - b * right[1]!) / determinant,
    (a * right[1]! - right[0]! * c) / determinant,
  ];
}

function swingsFrom(
  plant: Plant,
  mode: Mode,
  group: number[],
  bands: Band[],
  corner: number[],
): Lever[] {
  // A swing through a standstill would pay for a start each time.
  const able = group.filter(
    (machine) => corner[machine]! > 0 || !plant.machines[machine]!.startCost,
  );
  return able.flatMap((machine) =>
    [...new Set(bandsOf(plant.machines[machine]!).flatMap(({ least, upTo }) => [least, upTo]))]
      .map((high) => ({ machine, low: corner[machine]!, high }))
      .filter(
        ({ low, high }) =>
          high > bands[machine]!.upTo &&
          isOnLowerHull(plant.machines[machine]!, mode.machines[machine]!.wear, low, high),
      )
      .map((move) => ({ group, moves: [move], swings: true })),
  );
}

function cornersOf(groups: number[][], bands: Band[]): number[][] {
  const movable = groups.filter((group) =>
    group.some((machine) => bands[machine]!.least < bands[machine]!.upTo),
  );
  return movable.reduce(
    (corners, group) =>
      corners.flatMap((corner) => [
        corner,
        corner.map((rate, machine) => (group.includes(machine) ? bands[machine]!.upTo : rate)),
      ]),
    [bands.map(({ least }) => least)],
  );
}

/**
 * The candidate actions in a mode. The first always stops every machine, and the solver breaks ties in favour
 * of the earlier. The plant's first `dimensions` stocks are the axes.
 */
export function candidatesIn(
  plant: Plant,
  mode: Mode,
  dimensions: number,
  maySwing: boolean,
): Action[] {
  const candidates = new Candidates(plant, mode, dimensions);
  for (const { bands, groups } of bandChoices(plant, mode)) {
    const steady = groups.map((group): Lever => ({
      group,
      moves: group.map((machine) => ({
        machine,
        low: bands[machine]!.above,
        high: bands[machine]!.upTo,
      })),
      swings: false,
    }));
    for (const corner of cornersOf(groups, bands)) {
      candidates.actions.push({ rates: corner, holds: [], swings: [] });
      const swings = maySwing
        ? groups.flatMap((group) => swingsFrom(plant, mode, group, bands, corner))
        : [];
      candidates.addFrom(corner, [...steady, ...swings]);
    }
  }
  return candidates.actions.sort((a, b) => a.swings.length - b.swings.length);
}
