// The candidate actions in a mode. Once each machine's speed band is chosen, the failure rates are fixed and
// only the drifts can vary. The Hamiltonian is linear in each drift on each side of 0. So the candidates are
// the corners of each choice of bands, and the points at which one degree of freedom (a `Lever`) holds one
// stock still, or two hold both stocks.
import { produces } from '../../model/plant/automaton.js';
import { effectOn, flowsOf } from '../../model/plant/flows.js';
import { meanOver } from '../../model/plant/jumps.js';
import type { Mode } from '../../model/plant/modes.js';
import { driftOf, failureRateAt } from '../../model/plant/physics.js';
import type { Machine, Plant } from '../../model/plant/plant.js';
import type { Action, Swing } from '../../model/policy/tables/policy.js';
import { roundToDigits } from '../../model/support/numbers.js';

interface Band {
  /** The band's lower end. It is not part of the band, except for the lowest band's 0. */
  above: number;
  upTo: number;
  /** The lowest rate in the band that is itself a candidate. */
  least: number;
}

const STOPPED: Band = { above: 0, upTo: 0, least: 0 };

function bandsOf({ speeds }: Machine): Band[] {
  return speeds.map(({ upTo }, index) => ({
    above: speeds[index - 1]?.upTo ?? 0,
    upTo,
    least: index === 0 ? 0 : upTo,
  }));
}

/**
 * Every way to give each machine a band. Of two identical machines the earlier is never the slower, which
 * avoids ties.
 */
function bandChoices(plant: Plant, mode: Mode): Band[][] {
  const designs = plant.machines.map((machine, index) =>
    JSON.stringify([mode.machines[index], { ...machine, name: '', minDwell: 0, fallback: null }]),
  );
  return plant.machines.reduce<Band[][]>(
    (choices, machine, index) => {
      const bands = produces(mode.machines[index]!.status) ? bandsOf(machine) : [STOPPED];
      const lastIdentical = designs.slice(0, index).lastIndexOf(designs[index]!);
      return choices.flatMap((chosen) =>
        bands
          .filter(({ upTo }) => upTo <= (chosen[lastIdentical]?.upTo ?? Infinity))
          .map((band) => [...chosen, band]),
      );
    },
    [[]],
  );
}

/** Machines that move the stocks in the same direction are interchangeable within their bands. */
export function groupsOf({ machines }: Plant, mode: Mode): number[][] {
  const groups = new Map<string, number[]>();
  machines.forEach((machine, index) => {
    if (!produces(mode.machines[index]!.status)) return;
    const flows = flowsOf(machine);
    // With a single flow, its size does not change the direction.
    const direction = JSON.stringify(
      flows.length === 1 ? [flows[0]!.stock, Math.sign(flows[0]!.perItem)] : flows,
    );
    groups.set(direction, [...(groups.get(direction) ?? []), index]);
  });
  return [...groups.values()];
}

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
 * between them fails less than their mix.
 */
function isOnLowerHull(machine: Machine, wear: number, low: number, high: number): boolean {
  const [atLow, atHigh] = [failureRateAt(machine, low, wear), failureRateAt(machine, high, wear)];
  return machine.speeds.every(
    ({ upTo }) =>
      upTo <= low ||
      upTo >= high ||
      failureRateAt(machine, upTo, wear) >=
        atLow + ((atHigh - atLow) * (upTo - low)) / (high - low),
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

  #swingPays(action: Action, machine: number): boolean {
    const failureRate = (rate: number): number =>
      failureRateAt(this.plant.machines[machine]!, rate, this.mode.machines[machine]!.wear);
    return meanOver(action, machine, failureRate) < failureRate(action.rates[machine]!);
  }
}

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
  return group.flatMap((machine) =>
    plant.machines[machine]!.speeds.map(({ upTo }) => ({
      machine,
      low: corner[machine]!,
      high: upTo,
    }))
      .filter(
        ({ low, high }) =>
          high > bands[machine]!.upTo &&
          isOnLowerHull(plant.machines[machine]!, mode.machines[machine]!.wear, low, high),
      )
      .map((move) => ({ group, moves: [move], swings: true })),
  );
}

function cornersOf(groups: number[][], bands: Band[]): number[][] {
  return groups.reduce(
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
  const groups = groupsOf(plant, mode);
  const candidates = new Candidates(plant, mode, dimensions);
  for (const bands of bandChoices(plant, mode)) {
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
