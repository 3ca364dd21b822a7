// Turns a grid's values into each mode's regions: the zones of stock levels in which each action is
// cheapest.
import { inputStocksOf, outputStocksOf } from '../../model/plant/flows.js';
import { lumpedSpaceOf } from '../../model/plant/mode-space.js';
import { ceilingOf } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import type { Table } from '../../model/policy/tables/policy.js';
import type { Line, Regions } from '../../model/policy/tables/regions.js';
import { groupsOf } from '../chain/bands.js';
import type { Chain } from '../chain/chain.js';
import type { Range } from '../chain/grid.js';
import { chosenSwitches, switchingMachines } from '../chain/starts.js';
import { Hamiltonian } from '../iteration/hamiltonian.js';
import type { GridValues } from '../iteration/prolongation.js';
import { extendLine, type Span } from './envelope.js';
import { borderLine, snappedToZero, withHolds } from './holding.js';
import { monotoneLines, type Sheet } from './monotone.js';
import { regionsOf } from './strips.js';
import { spanOf, Tracer } from './tracing.js';

/** One mode's actions and the regions in which they apply: a policy's table without its costs. */
export type Zoning = Omit<Table, 'costs'>;

/** The grid with twice the step, and the share of the change since that grid which is still to come. */
export interface Coarser extends GridValues {
  share: number;
}

/** Keeps only the actions that are chosen somewhere. */
function withActions(
  chain: Chain,
  mode: number,
  { across, lines }: Regions,
): Omit<Zoning, 'upkeep'> {
  const used: number[] = [];
  const renumber = (choice: number): number =>
    used.includes(choice) ? used.indexOf(choice) : used.push(choice) - 1;
  const renumbered = lines.map(({ thresholds, zones }) => ({
    thresholds: thresholds.map(({ level, on }) => ({
      level,
      on: on === null ? null : renumber(on),
    })),
    zones: zones.map(renumber),
  }));
  const { candidates } = chain.problem.transitions.modes[mode]!;
  return {
    actions: used.map((choice) => candidates[choice]!),
    rates: { across, lines: renumbered },
  };
}

/** A line of other choices, without the thresholds at which those do not change. */
function mapped({ thresholds, zones }: Line, choiceFor: (choice: number) => number): Line {
  const along: Line = { thresholds: [], zones: [choiceFor(zones[0]!)] };
  thresholds.forEach(({ level }, below) => extendLine(along, level, choiceFor(zones[below + 1]!)));
  return along;
}

function sheetOf({ axes }: Chain, { first, last }: Span, lineAt: (line: number) => Line): Sheet {
  const levels = axes[1].levels.subarray(first, last + 1);
  return { levels, lines: Array.from(levels, (_, index) => lineAt(first + index)) };
}

/**
 * By mode: its zoning. `coarse` has every other level of `fine`; without it nothing is
 * extrapolated. Changes of action outside the ranges `sound` are artefacts of the grid's edges, so
 * the outermost action inside a range continues beyond it.
 */
export function zoningsOf(fine: GridValues, coarse: Coarser | null, sound: Range[]): Zoning[] {
  const { chain } = fine;
  const { plant, transitions } = chain.problem;
  const lines = spanOf(chain.axes[1].levels, sound[1]);
  const modes = lumpedSpaceOf(plant).all();
  const hamiltonians = [
    new Hamiltonian(fine),
    coarse && { hamiltonian: new Hamiltonian(coarse), share: coarse.share },
  ] as const;
  return transitions.modes.map(({ first, candidates, upkeep: digits }, mode) => {
    const rateChange = (below: number, above: number): string =>
      candidates[below]!.rates.map((from, machine) => {
        const to = candidates[above]!.rates[machine]!;
        return from === to ? '' : `${from} ${to}`;
      }).join();
    const speeds = { first, count: candidates.length, stride: 1 };
    const tracer = new Tracer(...hamiltonians, sound[0]!, mode, speeds, rateChange);
    const envelopes = Array.from({ length: lines.last - lines.first + 1 }, (_, index) =>
      tracer.envelopeAt(lines.first + index),
    );
    const traced = envelopes.map((envelope) =>
      snappedToZero(envelope, tracer.lineAt(envelope.line)),
    );
    const unmoved =
      coarse && chain.dimensions > 1
        ? {
            fine: sheetOf(chain, lines, (line) => tracer.unmovedLineAt(line)),
            // A coarser grid hedges more, often beyond the sound range.
            coarse: sheetOf(
              coarse.chain,
              { first: lines.first >> 1, last: coarse.chain.lineCount - 1 },
              (line) => tracer.coarseLineAt(line),
            ),
            share: coarse.share,
          }
        : null;
    const ordered = monotoneLines(
      envelopes,
      traced,
      groupsOf(plant, modes[mode]!),
      sound[0]!,
      unmoved,
    ).map((along, index) => withHolds(envelopes[index]!, along));
    const rates = regionsOf(chain, lines, {
      along: (line) => ordered[line - lines.first]!,
      border: (line, lower, upper) => borderLine(tracer.envelopeAt(line), lower, upper),
    });
    const upkeep = plant.machines.map((): Regions | null => null);
    for (const digit of digits) {
      const own = new Tracer(
        ...hamiltonians,
        sound[0]!,
        mode,
        { ...digit, first },
        (from, to) => `${from} ${to}`,
      );
      digit.machines.forEach((machine, place) => {
        const along = (line: number): Line =>
          mapped(own.lineAt(line), (choice) => digit.choices[choice]![place]!);
        upkeep[machine] = regionsOf(chain, lines, { along, border: () => null });
      });
    }
    return { ...withActions(chain, mode, rates), upkeep };
  });
}

/**
 * The axes of the stocks that some machine still fills at the top of a range below their capacity,
 * a sign that the range is too short. A machine that takes from another stock does not count: it
 * may be right never to stop moving items to where they are cheaper to hold.
 */
export function axesWithoutStop(plant: Plant, sound: Range[], zonings: Zoning[]): number[] {
  const { machines, stocks } = plant;
  const space = lumpedSpaceOf(plant);
  const axes = zonings.flatMap(({ actions, rates: { across, lines } }, mode) => {
    const { rates } = actions[lines[across.zones.at(-1)!]!.zones.at(-1)!]!;
    // After a stop, the next mode's table has the last word.
    if (
      switchingMachines(plant).length > 0 &&
      chosenSwitches(plant, space.modeAt(mode), rates).some((machine) => rates[machine] === 0)
    )
      return [];
    return machines
      .filter((machine, index) => inputStocksOf(machine).length === 0 && rates[index]! > 0)
      .flatMap(outputStocksOf)
      .filter((stock) => stocks[stock]!.holdingCost > 0);
  });
  return [...new Set(axes)].filter((axis) => sound[axis]!.to < ceilingOf(stocks[axis]!));
}
