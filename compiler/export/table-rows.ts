// A policy's tables as rows: one for each stretch of levels over which a machine is told one thing.
import {
  definitionOf,
  produces,
  repairFor,
  waitingChoice,
  type Situation,
  type UpkeepKind,
} from '../../model/plant/automaton.js';
import { lumpedSpaceOf } from '../../model/plant/mode-space.js';
import type { Mode } from '../../model/plant/modes.js';
import { ceilingOf, floorOf, speedNameAt } from '../../model/plant/physics.js';
import type { Machine } from '../../model/plant/plant.js';
import { plantAt } from '../../model/plant/week.js';
import { tableIn } from '../../model/policy/tables/mode-tables.js';
import type { Policy } from '../../model/policy/tables/policy.js';
import { stretchesOf, type Regions, type Stretch } from '../../model/policy/tables/regions.js';
import type { Cell } from '../../model/support/csv.js';
import { formatWeekTime } from '../../model/support/week-time.js';
import { hasChoiceOfRepairs } from '../../model/words/commands.js';
import { describeMode } from '../../model/words/modes.js';
import { minuteOf } from '../../model/words/week.js';

interface Span<Value> extends Omit<Stretch, 'choice'> {
  value: Value;
}

interface Column {
  setting: string;
  cellOf: (choice: number) => Cell;
}

/** The settings that a machine's choice of upkeep stands for. */
function upkeepColumns(machine: Machine, situation: Situation): Column[] {
  const waiting = waitingChoice(machine, situation);
  const columns: Record<UpkeepKind, Column[]> = {
    request: [{ setting: 'maintenance', cellOf: (choice) => choice === 1 }],
    repair: hasChoiceOfRepairs(machine, situation.failure)
      ? [
          {
            setting: 'repair',
            cellOf: (choice) => repairFor(machine, situation.failure, choice)?.name ?? null,
          },
        ]
      : [],
    service: [],
  };
  const kind = definitionOf(situation.status).upkeep;
  return [
    ...(kind ? columns[kind] : []),
    ...(waiting === null
      ? []
      : [{ setting: 'crew', cellOf: (choice: number) => choice !== waiting }]),
  ];
}

/**
 * Joins neighbouring stretches that have the same value. A span's upper end belongs to the next span, so a single
 * level is not joined to those below it alone: a machine that runs only on an empty stock would seem never to run.
 */
function merged<Value>(stretches: Stretch[], valueOf: (choice: number) => Value): Span<Value>[] {
  const spans: Span<Value>[] = [];
  const values = stretches.map(({ choice }) => valueOf(choice));
  const keys = values.map((value) => JSON.stringify(value));
  stretches.forEach(({ low, high }, at) => {
    const isLoneEnd = low === high && at + 1 < keys.length && keys[at] !== keys[at + 1];
    if (keys[at] === keys[at - 1] && !isLoneEnd) spans.at(-1)!.high = high;
    else spans.push({ low, high, value: values[at]! });
  });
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

/** The rows of one mode at its time, from the `machine` column on. */
function modeRows(policy: Policy, mode: Mode): Cell[][] {
  const { actions, rates, upkeep } = tableIn(policy, mode);
  return plantAt(policy.plant, mode).machines.flatMap((machine, at) => {
    const situation = mode.machines[at]!;
    const ofRates = (choice: number): Cell[] => {
      const { rates: all, swings } = actions[choice]!;
      const swing = swings.find((candidate) => candidate.machine === at);
      if (swing) return [all[at]!, `switching between ${swing.low} and ${swing.high}`];
      return [all[at]!, machine.isClosed ? 'closed' : speedNameAt(machine, all[at]!)];
    };
    const listed = (setting: string, regions: Regions, cellsOf: typeof ofRates): Cell[][] =>
      rowsOf(policy, regions, cellsOf).map((cells) => [machine.name, setting, ...cells]);
    const choices = machine.isClosed ? null : upkeep[at];
    return [
      ...(produces(situation.status) ? listed('rate', rates, ofRates) : []),
      ...(choices
        ? upkeepColumns(machine, situation).flatMap(({ setting, cellOf }) =>
            listed(setting, choices, (choice) => [cellOf(choice), null]),
          )
        : []),
    ];
  });
}

/** The rows of one mode over the week, each after its times. Slots with the same rows are joined. */
function weekRows(policy: Policy, slots: number[], mode: Mode): Cell[][] {
  const timeOf = (start: number | undefined): string =>
    start === undefined ? 'Sun 24:00' : formatWeekTime(minuteOf(policy.plant, start));
  return merged(
    slots.map((_, slot) => ({ choice: slot, low: slot, high: slot + 1 })),
    (slot) => modeRows(policy, { ...mode, time: slots[slot]! }),
  ).flatMap(({ low, high, value }) =>
    value.map((cells) => [timeOf(slots[low]), timeOf(slots[high]), ...cells]),
  );
}

/**
 * A policy as rows. A row whose two ends are equal applies exactly on that level, and an empty end is
 * unbounded.
 */
export function tableRows(policy: Policy): { header: string[]; rows: Cell[][] } {
  const { plant, axes, slots } = policy;
  const ends = axes.flatMap(({ stock }) =>
    ['from', 'to'].map((end) => `${plant.stocks[stock]!.name}_${end}`),
  );
  const rows = lumpedSpaceOf(plant)
    .all()
    .flatMap((mode) => {
      const title = describeMode(plant, mode);
      const own = slots ? weekRows(policy, slots, mode) : modeRows(policy, mode);
      return own.map((cells) => [title, ...cells]);
    });
  const times = slots ? ['from_time', 'to_time'] : [];
  return { header: ['mode', ...times, 'machine', 'setting', ...ends, 'value', 'speed'], rows };
}
