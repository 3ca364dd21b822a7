// What-if analysis: thresholds and cost after some of a plant's values change, beside the present ones.
import { solve } from '../compiler/solve.js';
import type { WhatIf } from '../model/contracts/views.js';
import { situationsOf } from '../model/plant/automaton.js';
import { lumpedSpaceOf } from '../model/plant/mode-space.js';
import { initialState, type Mode } from '../model/plant/modes.js';
import type { Plant } from '../model/plant/plant.js';
import { isWeekly, periodsOf, plantAt, timeOfMinute, weekOf } from '../model/plant/week.js';
import { ruleOf } from '../model/policy/rules/policy.js';
import { byKind, solvedCostOf, type Strategy } from '../model/policy/strategy.js';
import { formatWeekTime } from '../model/support/week-time.js';
import { describeCriterion } from '../model/words/cost.js';
import { describeMode } from '../model/words/modes.js';
import { changesIn, typicalNaming } from '../model/words/view.js';
import { switchingLimitsOf } from '../twin/engine/realism.js';
import { simulateBriefly } from '../twin/studies/simulate.js';
import { varied, type PlantText } from './plants/variation.js';

const MOST_MODES = 12;
const SIMULATED_PRECISION = 0.02;

/**
 * The initial mode, and some modes that differ from it in one component. None has a machine that runs already, as
 * the idle machine's thresholds include those at which it stops.
 */
export function mainModes(plant: Plant): Mode[] {
  const space = lumpedSpaceOf(plant);
  let stride = 1;
  const others = space.radices.flatMap((radix, at) => {
    // The digit of a group of identical machines counts those that are stopped, and few usually are.
    const isCount = at < space.groups.length;
    const digits =
      radix > 3 && !isCount ? [Math.floor(radix / 2), radix - 1] : [1, 2].slice(0, radix - 1);
    const indexes = digits.map((digit) => digit * stride);
    stride *= radix;
    return indexes;
  });
  const initial = initialState(plant);
  const furtherFailures = space.groups.flatMap(([machine]) =>
    situationsOf(plant.machines[machine!]!)
      .filter(({ failure }) => failure)
      .map((own) =>
        space.indexOf({
          ...initial,
          machines: initial.machines.with(machine!, { ...own, wear: 1 }),
        }),
      ),
  );
  return [...new Set([0, ...others, ...furtherFailures])]
    .map((index) => space.modeAt(index))
    .filter(({ machines }) => !machines.some(({ isRunning }) => isRunning))
    .slice(0, MOST_MODES);
}

/** A closed plant has no thresholds, so its next opening stands in for such a time. */
function openTimeFrom(plant: Plant, time: number): number {
  const isOpen = ({ machines }: Plant): boolean => machines.some(({ isClosed }) => !isClosed);
  if (isOpen(plantAt(plant, { time }))) return time;
  const open = periodsOf(plant).filter((period) => isOpen(period.plant));
  return (open.find(({ from }) => from > time % weekOf(plant)) ?? open[0]!).from;
}

/** What goes before a mode's name in `mainThresholds`, such as "Mon 06:00, ". */
export function timeLabelOf(plant: Plant, from = 0): string {
  if (!isWeekly(plant)) return '';
  return `${formatWeekTime(openTimeFrom(plant, from) / timeOfMinute(plant, 1))}, `;
}

type Listed = Pick<WhatIf['thresholds'][number], 'mode' | 'change' | 'stock'> & { level: number };

/**
 * The thresholds of the main modes, under keys that match between policies. With two stocks, a threshold is taken
 * at the other stock's initial level. With calendars, they are those of one time of the week, which the modes name.
 */
export function mainThresholds(strategy: Strategy, from = 0): Map<string, Listed> {
  const { plant } = strategy;
  const naming = typicalNaming(strategy);
  const time = openTimeFrom(plant, from);
  const when = timeLabelOf(plant, from);
  const listed = new Map<string, Listed>();
  for (const own of mainModes(plant)) {
    const mode = when + describeMode(plant, own, naming);
    const changes = changesIn(strategy, { ...initialState(plant), ...own, time }, naming);
    for (const { stock, level, change } of changes.sort(
      (a, b) => a.stock - b.stock || a.level - b.level,
    )) {
      let key = `${mode}: ${change}`;
      while (listed.has(key)) key += ' again';
      listed.set(key, { mode, change, stock: plant.stocks[stock]!.name, level });
    }
  }
  return listed;
}

/** The solver's cost if the live controller can reach it, and otherwise a simulated cost. */
export function costOf(strategy: Strategy): WhatIf['present'] {
  const criterion = describeCriterion(strategy.plant);
  const solved = solvedCostOf(strategy);
  if (solved && switchingLimitsOf(strategy.plant).length === 0) return { ...solved, criterion };
  const { mean, halfWidth } = simulateBriefly(strategy, { precision: SIMULATED_PRECISION }).cost;
  return { cost: mean, error: halfWidth, criterion };
}

/** The optimal policy of the changed plant or, for a rule, the same rule in the changed plant. */
export function changedStrategy(
  strategy: Strategy,
  file: PlantText | undefined,
  set: Record<string, string>,
): { changed: Strategy; notes: string[] } {
  const plant = varied(strategy.plant, file, set);
  return byKind<{ changed: Strategy; notes: string[] }>(strategy, {
    tables() {
      const { policy, warnings } = solve(plant);
      return { changed: policy, notes: warnings.map(({ message }) => message) };
    },
    rule: ({ rule }) => ({ changed: ruleOf(plant, rule.name), notes: [] }),
  });
}

/** `time` is the time of the week for which the thresholds are given. */
export function whatIf(
  strategy: Strategy,
  file: PlantText | undefined,
  set: Record<string, string>,
  time?: number,
): WhatIf {
  const { changed, notes } = changedStrategy(strategy, file, set);
  const [before, after] = [mainThresholds(strategy, time), mainThresholds(changed, time)];
  const rows = [...new Map([...before, ...after])].map(([key, { level: _level, ...what }]) => ({
    ...what,
    present: before.get(key)?.level ?? null,
    changed: after.get(key)?.level ?? null,
  }));
  const modes = [...new Set(rows.map(({ mode }) => mode))];
  const hasCurves = byKind(strategy, {
    tables: ({ plant }) => plant.stocks.length > 1,
    rule: () => false,
  });
  return {
    present: costOf(strategy),
    changed: costOf(changed),
    thresholds: rows.sort((a, b) => modes.indexOf(a.mode) - modes.indexOf(b.mode)),
    notes: [
      ...notes,
      ...(hasCurves ? ["each stock's thresholds are those at the other's initial level"] : []),
    ],
  };
}
