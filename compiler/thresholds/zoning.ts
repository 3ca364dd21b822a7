// The cheapest actions under a grid's values, as regions for each mode.
import type { Table } from '../../model/policy/tables/policy.js';
import type { Regions } from '../../model/policy/tables/regions.js';
import { Hamiltonian } from '../iteration/hamiltonian.js';
import type { Chain } from '../chain/chain.js';
import type { Range } from '../chain/grid.js';
import { borderLine, withHolds } from './holding.js';
import type { GridValues } from '../iteration/prolongation.js';
import { regionsOf } from './strips.js';
import { spanOf, Tracer } from './tracing.js';

export type Zoning = Omit<Table, 'costs'>;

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

/**
 * `coarse` has every other level of `fine`; without it nothing is extrapolated. Changes of action
 * outside `sound` are artefacts of the edges, and the last sound action goes on there.
 */
export function zoningsOf(fine: GridValues, coarse: GridValues | null, sound: Range[]): Zoning[] {
  const { chain } = fine;
  const { plant, transitions } = chain.problem;
  const lines = spanOf(chain.axes[1].levels, sound[1]);
  const hamiltonians = [new Hamiltonian(fine), coarse && new Hamiltonian(coarse)] as const;
  return transitions.modes.map(({ first, candidates, upkeep: digits }, mode) => {
    const rateChange = (below: number, above: number): string =>
      candidates[below]!.rates.map((from, machine) => {
        const to = candidates[above]!.rates[machine]!;
        return from === to ? '' : `${from} ${to}`;
      }).join();
    const speeds = { first, count: candidates.length, stride: 1 };
    const tracer = new Tracer(...hamiltonians, sound[0]!, mode, speeds, rateChange);
    const rates = regionsOf(chain, lines, {
      along: (line) => withHolds(tracer.envelopeAt(line), tracer.lineAt(line)),
      border: (line, lower, upper) => borderLine(tracer.envelopeAt(line), lower, upper),
    });
    const upkeep = plant.machines.map((_, machine) => {
      const digit = digits.find(({ machines }) => machines.includes(machine));
      if (!digit) return null;
      const own = new Tracer(
        ...hamiltonians,
        sound[0]!,
        mode,
        { ...digit, first },
        (from, to) => `${from} ${to}`,
      );
      return regionsOf(chain, lines, { along: (line) => own.lineAt(line), border: () => null });
    });
    return { ...withActions(chain, mode, rates), upkeep };
  });
}

/**
 * The axes along which some machine never stops adding to the plant's stock. One that only moves
 * items to where they are cheaper to hold is right not to.
 */
export function axesWithoutStop({ problem }: Chain, zonings: Zoning[]): number[] {
  const { machines, stocks } = problem.plant;
  const axes = zonings.flatMap(({ actions, rates: { across, lines } }) => {
    const { rates } = actions[lines[across.zones.at(-1)!]!.zones.at(-1)!]!;
    return machines
      .filter(
        ({ takes, makes }, machine) =>
          takes === null && stocks[makes]!.holdingCost > 0 && rates[machine]! > 0,
      )
      .map(({ makes }) => makes);
  });
  return [...new Set(axes)].filter((axis) => stocks[axis]!.capacity === null);
}
