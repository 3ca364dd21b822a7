// How one machine runs along its own stock: where it starts, slows and stops.
import { controlledStockOf, disposes } from '../../plant/flows.js';
import { floorOf } from '../../plant/physics.js';
import type { Stock } from '../../plant/plant.js';
import { withRunning } from '../../plant/starts.js';
import { tableIn } from '../../policy/tables/mode-tables.js';
import { onOrOff, type RateStep } from '../../policy/tables/steps.js';
import { listOf } from '../../support/format.js';
import { describeSpeed } from '../commands.js';
import { describeStretch, type LevelFormat } from '../level-format.js';
import type { Subject } from '../machines.js';
import type { Scene } from './scene.js';
import { endsOf, visitedSteps, type Reading } from './visited.js';

export interface Running {
  stock: Stock;
  disposes: boolean;
  /** With each speed in words. For a machine with a start cost, these are its steps once it runs. */
  steps: RateStep[];
  /** For a machine with a start cost: its steps while it is idle. */
  starts: RateStep[] | null;
  leavesOut: boolean;
}

/** For a machine with a start cost, `stopper` is the one whose stops are taken once `machine` has started. */
export function runningOf(
  { policy, mode, table, present }: Scene,
  machine: number,
  reading: Reading,
  stopper = machine,
): Running {
  const own = present.machines[machine]!;
  const tableWhile = (isRunning: boolean): typeof table =>
    own.startCost ? tableIn(policy, withRunning(mode, machine, isRunning)) : table;
  const running = visitedSteps(policy, tableWhile(true), stopper, reading);
  const idle = own.startCost ? visitedSteps(policy, tableWhile(false), machine, reading) : null;
  return {
    stock: present.stocks[controlledStockOf(own)]!,
    disposes: disposes(own),
    steps: running.rates.map((step) => ({
      ...step,
      speed: step.speed && describeSpeed(present, own, step.rate),
    })),
    starts: idle && onOrOff(idle.rates),
    leavesOut: running.leavesOut || (idle?.leavesOut ?? false),
  };
}

export function levelsIn({ steps, starts }: Running): number[] {
  return [...endsOf(steps), ...endsOf(starts ?? [])];
}

/**
 * The levels at which a machine starts and stops, which differ only with a start cost. Null where it does so at all
 * levels, or at none.
 */
export function startAndStopOf(running: Running): Record<'start' | 'stop', number | null> {
  // A disposer is idle at the lowest levels, and any other machine at the highest.
  const idleFrom = (steps: RateStep[]): number | null => {
    if (running.disposes) return steps[0]!.rate === 0 ? steps[0]!.below : null;
    return steps.at(-1)!.rate === 0 ? (steps.at(-2)?.below ?? null) : null;
  };
  return { start: idleFrom(running.starts ?? running.steps), stop: idleFrom(running.steps) };
}

/** Such as "runs full below 7.9 parts, then stops". `s` is the verbs' ending: "s" for one machine, and empty for several. */
export function describeRates(
  { steps, stock, disposes: isDisposer }: Running,
  format: LevelFormat,
  s: string,
): string {
  const [first, ...rest] = steps as [RateStep, ...RateStep[]];
  const doing = ({ speed }: RateStep): string => (speed === null ? `stop${s}` : `run${s} ${speed}`);
  if (rest.length === 0) return first.speed === null ? `stay${s} idle` : `always ${doing(first)}`;
  if (isDisposer && first.speed === null) {
    const above = rest.map((step, index) => {
      const level = format(steps[index]!.below!);
      return index === 0
        ? `${doing(step)} above ${level} ${stock.name}`
        : `${step.speed ?? 'idle'} above ${level}`;
    });
    return above.join(', ');
  }
  const isWhileEmpty = first.below === floorOf(stock);
  if (isWhileEmpty && stock.lostSaleCost !== undefined && rest.length === 1 && !rest[0]!.speed)
    return `${doing(first)} only while ${stock.name} is empty`;
  return [
    isWhileEmpty
      ? `${doing(first)} while ${stock.name} is empty`
      : `${doing(first)} below ${format(first.below!)} ${stock.name}`,
    ...rest.map((step) =>
      step.below === null
        ? `then ${doing(step)}`
        : `${step.speed ?? 'idle'} up to ${format(step.below)}`,
    ),
  ].join(', ');
}

/** Such as "start below 240"; null for a machine that is never started. */
function describeStart({ starts, stock }: Running, format: LevelFormat): string | null {
  if (starts!.length === 1) return starts![0]!.rate > 0 ? 'start at once' : null;
  const stretches = starts!.flatMap(({ rate, below }, index) => {
    if (rate === 0) return [];
    if (below === floorOf(stock)) return `when ${stock.name} is empty`;
    return describeStretch(starts![index - 1]?.below ?? null, below, format)!;
  });
  return `start ${listOf(stretches, 'or')}`;
}

/** Such as "start below 240, stop at 1,150 parts", for a machine with a start cost. A null `subject` goes without saying. */
export function describeStarts(
  running: Running,
  format: LevelFormat,
  subject: Subject | null,
): string {
  const { steps, stock } = running;
  const start = describeStart(running, format);
  const speeds = steps.filter(({ rate }) => rate > 0).length;
  const stop = (): string => {
    if (speeds === 0) return 'stop at once';
    if (steps.length === 1) return 'keep running';
    if (steps.length === 2 && steps[0]!.below !== floorOf(stock))
      return `stop at ${format(steps[0]!.below!)} ${stock.name}`;
    return describeRates(running, format, '');
  };
  const words = start ? `${start}, ${stop()}` : `do not start; if running, ${stop()}`;
  return subject ? `for ${subject.name}, ${words}` : words;
}
