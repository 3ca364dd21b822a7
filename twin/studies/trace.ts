// One run, event by event.
import { commandFor } from '../../model/plant/command.js';
import { isWaiting } from '../../model/plant/crews.js';
import { transitionOf, type Jump } from '../../model/plant/jumps.js';
import type { Mode } from '../../model/plant/modes.js';
import type { Machine, Plant } from '../../model/plant/plant.js';
import { nameOf, type Strategy } from '../../model/policy/strategy.js';
import { HedgelineError } from '../../model/support/errors.js';
import { roundToDigits, sum } from '../../model/support/numbers.js';
import { Scenario } from '../drivers/scenario.js';
import { checkedSeed, RandomStreams } from '../engine/random.js';
import type { Realism } from '../engine/realism.js';
import type { Run } from '../engine/run.js';
import { NO_EVENT } from '../engine/simulated-plant.js';
import { timeBetweenDisruptions } from './effort.js';
import { checkedRealism } from './simulate.js';

export interface TraceOptions extends Realism {
  seed?: number;
  /** In the plant's time unit. By default, about 200 failures. */
  horizon?: number;
}

type Cell = string | number | boolean | null;

const DEFAULT_DISRUPTIONS = 200;

/** The columns that only some machines have. */
function extrasOf({ failureName, crew, calendar }: Machine): ('failure' | 'waiting' | 'closed')[] {
  return [
    ...(failureName === undefined ? [] : (['failure'] as const)),
    ...(crew ? (['waiting'] as const) : []),
    ...(calendar ? (['closed'] as const) : []),
  ];
}

function headerOf({ stocks, machines }: Plant): string[] {
  return [
    ...['policy', 'time', 'event', 'subject', 'cost'],
    ...stocks.flatMap(({ name, regimes }) => [
      `${name}_level`,
      ...(regimes.length > 0 ? [`${name}_regime`] : []),
    ]),
    ...machines.flatMap((machine) =>
      ['state', 'wear', 'rate', 'maintenance', 'repair', ...extrasOf(machine)].map(
        (key) => `${machine.name}_${key}`,
      ),
    ),
  ];
}

function stateCells({ twin, driver }: Run): Cell[] {
  const { stocks, machines } = twin.plant;
  return [
    ...stocks.flatMap(({ regimes }, stock) => [
      roundToDigits(twin.levels[stock]!, 10),
      ...(regimes.length > 0 ? [regimes[twin.regimes[stock]!]!.name] : []),
    ]),
    ...machines.flatMap((machine, index) => {
      const condition = twin.machines[index]!;
      const {
        rate,
        maintenance,
        repair,
        failure = null,
      } = commandFor(machine, condition, driver.setpoints[index]!, driver.upkeep[index]);
      const closed = twin.now.machines[index]!.isClosed ?? false;
      const extras = {
        failure,
        closed,
        waiting: !closed && isWaiting(twin.now, twin, driver.upkeep, index),
      };
      return [
        ...[condition.status, condition.wear, roundToDigits(rate, 10), maintenance, repair],
        ...extrasOf(machine).map((key) => extras[key]),
      ];
    }),
  ];
}

/** The event and subject of a jump that was taken from the mode `before`. */
function eventOf({ stocks, machines }: Plant, before: Mode, jump: Jump): [string, string] {
  const transition = transitionOf(before, jump);
  return transition
    ? [transition.event, machines[jump.index]!.name]
    : ['regime', stocks[jump.index]!.name];
}

function* rowsOf(
  strategy: Strategy,
  realism: Realism,
  seed: number,
  horizon: number,
): Generator<Cell[]> {
  const run = new Scenario(strategy, realism).start(new RandomStreams(seed, 0, -1));
  const { twin, driver } = run;
  const meter = run.meterCost();
  let event: [string, string] | null = ['start', ''];
  for (let told = '', moving = ''; ;) {
    const longest = driver.plan();
    const [nowTold, nowMoving] = [
      [driver.setpoints, driver.upkeep].join(),
      driver.motion.drifts.join(),
    ];
    if (twin.time >= horizon) event = ['end', ''];
    event ??= nowTold !== told ? ['setpoint', ''] : nowMoving !== moving ? ['limit', ''] : null;
    if (event)
      yield [
        nameOf(strategy),
        roundToDigits(twin.time, 12),
        ...event,
        roundToDigits(sum(meter.costs), 10),
        ...stateCells(run),
      ];
    if (twin.time >= horizon) return;
    [told, moving] = [nowTold, nowMoving];
    const before = { machines: [...twin.machines], regimes: [] };
    const { now } = twin;
    const jump = run.go(longest, horizon);
    if (jump !== NO_EVENT) event = eventOf(twin.plant, before, twin.model.jumps[jump]!);
    else event = twin.now === now ? null : ['calendar', ''];
  }
}

/** One run of each strategy, on the same failures. A row has the state just after its event. */
export function trace(
  strategies: Strategy[],
  options: TraceOptions = {},
): { header: string[]; rows: Iterable<Cell[]> } {
  const { plant } = strategies[0]!;
  const [realism, seed] = [checkedRealism(plant, options), checkedSeed(options.seed)];
  const { horizon = roundToDigits(DEFAULT_DISRUPTIONS * timeBetweenDisruptions(plant), 1) } =
    options;
  if (!(horizon > 0 && horizon < Infinity)) throw new HedgelineError('the horizon must be above 0');
  function* rows(): Generator<Cell[]> {
    for (const strategy of strategies) yield* rowsOf(strategy, realism, seed, horizon);
  }
  return { header: headerOf(plant), rows: rows() };
}
