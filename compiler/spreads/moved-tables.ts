// The same tables with their thresholds at other levels.
import { disposes } from '../../model/plant/flows.js';
import { ceilingOf, floorOf, speedAt } from '../../model/plant/physics.js';
import type { Plant } from '../../model/plant/plant.js';
import type { Policy, Table } from '../../model/policy/tables/policy.js';
import type { Line, Regions } from '../../model/policy/tables/regions.js';
import { clamp } from '../../model/support/numbers.js';

/** Every level at which some table changes a choice, in ascending order. */
export function thresholdLevelsOf({ tables }: Policy): number[] {
  const levels = tables
    .flatMap(({ rates, upkeep }) => [rates, ...upkeep])
    .flatMap((regions) => regions?.lines[0]!.thresholds ?? [])
    .map(({ level }) => level);
  return [...new Set(levels)].sort((a, b) => a - b);
}

/**
 * A threshold that would pass the next one, or a limit of the stock, stops there, and the zone between them is lost.
 * Of thresholds that meet, one that holds the stock keeps doing so.
 */
function movedLine(
  { thresholds, zones }: Line,
  move: (level: number) => number,
  { stocks: [stock] }: Plant,
): Line {
  const moved: Line = { thresholds: [], zones: [zones[0]!] };
  const floor = floorOf(stock!);
  thresholds.forEach(({ level, on }, index) => {
    const last = moved.thresholds.at(-1);
    const to = clamp(move(level), last?.level ?? floor, ceilingOf(stock!));
    if (to === last?.level) {
      last.on ??= on;
      moved.zones.pop();
    } else moved.thresholds.push({ level: to, on });
    moved.zones.push(zones[index + 1]!);
  });
  const [first] = moved.thresholds;
  if (first?.level !== floor) return moved;
  // The zone below the floor only repeats the floor's choice.
  return first.on === null
    ? { thresholds: moved.thresholds.slice(1), zones: moved.zones.slice(1) }
    : { ...moved, zones: moved.zones.with(0, first.on) };
}

/** A table that holds the stock on its floor has no action that builds it up. This gives it one, below the floor. */
function ableToRise(table: Table, { stocks: [stock], machines }: Plant): Table {
  const line = table.rates.lines[0]!;
  if (line.thresholds[0]?.level !== floorOf(stock!)) return table;
  const rates = table.actions[line.zones[0]!]!.rates.map((rate, index) =>
    rate > 0 && !disposes(machines[index]!) ? speedAt(machines[index]!, rate).upTo : 0,
  );
  const zones = line.zones.with(0, table.actions.length);
  return {
    ...table,
    actions: [...table.actions, { rates, holds: [], swings: [] }],
    rates: { ...table.rates, lines: [{ ...line, zones }] },
  };
}

export function withThresholdsMoved(policy: Policy, move: (level: number) => number): Policy {
  const { plant } = policy;
  const floor = floorOf(plant.stocks[0]!);
  const moved = ({ across, lines }: Regions): Regions => ({
    across,
    lines: lines.map((line) => movedLine(line, move, plant)),
  });
  const leavesFloor = Number.isFinite(floor) && move(floor) > floor;
  const tables = policy.tables.map((own) => {
    const table = leavesFloor ? ableToRise(own, plant) : own;
    const upkeep = table.upkeep.map((regions) => regions && moved(regions));
    return { ...table, rates: moved(table.rates), upkeep };
  });
  return { ...policy, tables };
}
