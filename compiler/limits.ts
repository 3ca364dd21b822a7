// How large a plant may be. Sizes are worked out, and refused, before anything is allocated.
import { produces, situationsOf, upkeepChoices, wearLevels } from '../model/plant/automaton.js';
import { failsWithRate } from '../model/plant/failures.js';
import { lumpedSpaceOf, ModeSpace } from '../model/plant/mode-space.js';
import type { Machine, Plant } from '../model/plant/plant.js';
import type { PlantProblem } from '../model/plant/problems.js';
import { countOf, formatNumber } from '../model/support/format.js';
import { multisets, sum } from '../model/support/numbers.js';

/** The limits for a plant with one stock, and with two. */
const MAX_MODES = [4096, 256];
const MAX_SETTINGS = [200_000, 20_000];
export const MAX_STATES = 12_000_000;

/**
 * Identical machines share tables, but every unlumped mode still needs a number that a double holds exactly.
 */
const MOST_NUMBERED = 1e15;

/** A machine's situations and wear levels, times what can be chosen in each. */
function settingsOf(machine: Machine): number {
  // A stop is a choice of its own for a machine that has a least rate, or that pays or risks something for each item.
  const stops =
    machine.minRate || machine.itemCost || machine.during || failsWithRate(machine) ? 1 : 0;
  const choices = situationsOf(machine).map(
    (situation) =>
      (produces(situation.status) ? machine.speeds.length + stops : 1) *
      upkeepChoices(machine, situation),
  );
  return wearLevels(machine) * sum(choices);
}

export function sizeProblems(plant: Plant): PlantProblem[] {
  const { machines, stocks, name } = plant;
  const tooLarge = (size: string, help: string): PlantProblem[] => [
    {
      severity: 'error',
      message: `the plant is too large to solve: it has ${size}`,
      help,
      place: { kind: 'plant', name },
    },
  ];
  if (stocks.length > MAX_MODES.length) {
    return tooLarge(
      `${countOf(stocks.length, 'stock')}, and the limit is ${MAX_MODES.length}`,
      'write a `rule` and find its levels with `hedgeline tune`, or describe neighbouring machines together as one',
    );
  }
  const space = lumpedSpaceOf(plant);
  const settings =
    space.groups.reduce(
      (product, group) => product * multisets(settingsOf(machines[group[0]!]!), group.length),
      1,
    ) * stocks.reduce((product, { regimes }) => product * (regimes.length || 1), 1);
  const sizes = [
    {
      size: new ModeSpace(plant).count < MOST_NUMBERED ? space.count : Infinity,
      limits: MAX_MODES,
      what: 'modes (combinations of machine states, wear levels and regimes)',
    },
    { size: settings, limits: MAX_SETTINGS, what: 'combinations of modes, speeds and upkeep' },
  ];
  const excess = sizes.find(({ size, limits }) => size > limits[stocks.length - 1]!);
  if (!excess) return [];
  const { size, limits, what } = excess;
  return tooLarge(
    `${size < 1e15 ? formatNumber(size) : 'over 10^15'} ${what}, and the limit with ${countOf(stocks.length, 'stock')} is ${formatNumber(limits[stocks.length - 1]!)}`,
    'describe small machines together as one, use fewer wear levels or speeds, or write a `rule` and find its levels with `hedgeline tune`',
  );
}
