// A policy's tables as rows: one for each stretch of levels over which a machine is told one thing.
import { definitionOf, type UpkeepKind } from '../../model/plant/automaton.js';
import { lumpedSpaceOf } from '../../model/plant/mode-space.js';
import { ceilingOf, floorOf, speedNameAt } from '../../model/plant/physics.js';
import type { Machine } from '../../model/plant/plant.js';
import type { Policy } from '../../model/policy/tables/policy.js';
import { stretchesOf, type Regions, type Stretch } from '../../model/policy/tables/regions.js';
import type { Cell } from '../../model/support/csv.js';
import { describeMode } from '../../model/words/modes.js';

interface Span<Value> extends Omit<Stretch, 'choice'> {
  value: Value;
}

const UPKEEP_COLUMNS: Record<
  UpkeepKind,
  { setting: string; cellOf: (machine: Machine, choice: number) => Cell }
> = {
  request: { setting: 'maintenance', cellOf: (_, choice) => choice === 1 },
  repair: { setting: 'repair', cellOf: ({ repairs }, choice) => repairs[choice]!.name },
  service: { setting: 'crew', cellOf: (_, choice) => choice === 0 },
};

/** Joins neighbouring stretches that have the same value. */
function merged<Value>(stretches: Stretch[], valueOf: (choice: number) => Value): Span<Value>[] {
  const spans: Span<Value>[] = [];
  for (const { choice, low, high } of stretches) {
    const [last, value] = [spans.at(-1), valueOf(choice)];
    if (last && JSON.stringify(last.value) === JSON.stringify(value)) last.high = high;
    else spans.push({ low, high, value });
  }
  return spans;
}

function rowsOf(
  { plant, axes }: Policy,
  regions: Regions,
  cellsOf: (choice: number) => Cell[],
): Cell[][] {
  const [first, second] = axes.map(({ stock }) => plant.stocks[stock]!);
  const endsOf = ({ low, high }: Span<unknown>): Cell[] =>
    [low, high].map((end) => (Number.isFinite(end) ? end : null));
  const strips = second
    ? stretchesOf(regions.across, floorOf(second), ceilingOf(second))
    : stretchesOf(regions.across);
  return merged(strips, (line) =>
    merged(stretchesOf(regions.lines[line]!, -Infinity, ceilingOf(first!)), cellsOf),
  ).flatMap((strip) =>
    strip.value.map((span) => [...endsOf(span), ...(second ? endsOf(strip) : []), ...span.value]),
  );
}

/**
 * A policy as rows. A row whose two ends are equal applies exactly on that level, and an empty end is
 * unbounded.
 */
export function tableRows(policy: Policy): { header: string[]; rows: Cell[][] } {
  const { plant, axes, tables } = policy;
  const ends = axes.flatMap(({ stock }) =>
    ['from', 'to'].map((end) => `${plant.stocks[stock]!.name}_${end}`),
  );
  const rows = lumpedSpaceOf(plant)
    .all()
    .flatMap((mode, index) => {
      const { actions, rates, upkeep } = tables[index]!;
      return plant.machines.flatMap((machine, at) => {
        const state = definitionOf(mode.machines[at]!.status);
        const ofRates = (choice: number): Cell[] => {
          const { rates: all, swings } = actions[choice]!;
          const swing = swings.find((candidate) => candidate.machine === at);
          return [
            all[at]!,
            swing
              ? `switching between ${swing.low} and ${swing.high}`
              : speedNameAt(machine, all[at]!),
          ];
        };
        const column = state.upkeep && UPKEEP_COLUMNS[state.upkeep];
        const listed = (setting: string, regions: Regions, cellsOf: typeof ofRates): Cell[][] =>
          rowsOf(policy, regions, cellsOf).map((cells) => [
            describeMode(plant, mode),
            machine.name,
            setting,
            ...cells,
          ]);
        return [
          ...(state.produces ? listed('rate', rates, ofRates) : []),
          ...(column && upkeep[at]
            ? listed(column.setting, upkeep[at], (choice) => [column.cellOf(machine, choice), null])
            : []),
        ];
      });
    });
  return { header: ['mode', 'machine', 'setting', ...ends, 'value', 'speed'], rows };
}
