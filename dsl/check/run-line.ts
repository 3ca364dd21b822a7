// Checks a rule's `run` line: when it runs a machine, and how fast.
import { controlledStockOf, disposes } from '../../model/plant/flows.js';
import type { Calendar, Machine, Plant, Rule, Stock } from '../../model/plant/plant.js';
import type { BlockReader } from './block-reader.js';
import { isNeverOpenIn, type Calendars } from './calendar.js';
import { given } from './optional.js';

export type Parts = Pick<Plant, 'machines' | 'stocks'> & { calendars: Calendars };
type Run = Omit<Rule['run'][number], 'machine'>;
type Levels = Pick<Run, 'below' | 'restartBelow' | 'above' | 'restartAbove'>;

export const namesOf = (parts: { name: string }[]): string[] => parts.map(({ name }) => name);

function checkLevelsOfMaker(line: BlockReader<'run'>, machine: Machine, made?: Stock): Levels {
  const stray = line.firstOf('above', 'restart_above');
  if (stray)
    line.error(
      stray,
      `${stray} is only for a machine that makes nothing`,
      `${machine.name} runs below a level: write ${stray.replace('above', 'below')}`,
    );
  const below = stray === 'above' ? NaN : line.requiredNumber('below');
  const restartBelow = line.number('restart_below');
  if (restartBelow !== null && restartBelow > below) {
    line.error(
      'restart_below',
      'restart_below is above below',
      'it is the lower of the two levels: the min of a min/max rule',
    );
  }
  if (made?.lostSaleCost !== undefined) {
    if (below <= 0)
      line.warn(
        'below',
        `${made.name} never goes below 0, so this line would never apply`,
        'give a level above 0, such as 1 to run only when it is empty',
      );
  } else if (restartBelow !== null && restartBelow <= 0 && made?.backlogCost === null) {
    line.warn(
      'restart_below',
      `${made.name} never goes below 0, so this line would never apply again`,
      'give a level above 0, such as 1 to restart when it is empty',
    );
  }
  return { below, restartBelow };
}

function checkLevelsOfDisposer(line: BlockReader<'run'>, machine: Machine, taken?: Stock): Levels {
  const stray = line.firstOf('below', 'restart_below');
  if (stray)
    line.error(
      stray,
      `${machine.name} makes nothing, so it runs above a level`,
      `write ${stray.replace('below', 'above')}, with a level of the stock that it takes`,
    );
  const above = stray === 'below' ? NaN : line.requiredNumber('above');
  const restartAbove = line.number('restart_above');
  if (restartAbove !== null && restartAbove < above)
    line.error(
      'restart_above',
      'restart_above is below above',
      'it is the higher of the two levels: the machine starts there, and runs until the stock is down to `above`',
    );
  if (taken && (restartAbove ?? above) > (taken.capacity ?? Infinity))
    line.warn(
      restartAbove === null ? 'above' : 'restart_above',
      `${taken.name} never gets so high, so this line would never apply`,
      'give a level up to its capacity',
    );
  return { restartBelow: null, above, ...given({ restartAbove }) };
}

function checkSpeed(line: BlockReader<'run'>, { name, speeds, minRate = 0 }: Machine): number {
  if (speeds.length > 1) line.require('speed');
  const speed = line.reference('speed', 'speed', namesOf(speeds)) ?? 0;
  if (line.has('speed') && (speeds[speed]?.upTo ?? Infinity) < minRate)
    line.error(
      'speed',
      `speed ${speeds[speed]!.name} is below the min_rate of ${name}`,
      'name a faster speed',
    );
  return speed;
}

function checkDuring(
  line: BlockReader<'run'>,
  machine: Machine,
  calendars: Calendars,
): Calendar | undefined {
  const value = line.value('during');
  if (value && value.type !== 'name') line.referenceFrom('during', value, 'calendar', []);
  const calendar = value?.type === 'name' ? calendars.named(value, line) : undefined;
  if (calendar && isNeverOpenIn(machine.calendar, calendar))
    line.warn(
      'during',
      `this line never applies: ${machine.name} is closed whenever ${calendar.name} is open`,
      `remove it, or add those hours to calendar ${machine.calendar!.name}`,
    );
  return calendar;
}

export function checkRun(
  line: BlockReader<'run'>,
  machine: Machine,
  { machines, stocks, calendars }: Parts,
): Run {
  const speed = checkSpeed(line, machine);
  const checkLevels = disposes(machine) ? checkLevelsOfDisposer : checkLevelsOfMaker;
  const levels = checkLevels(line, machine, stocks[controlledStockOf(machine)]);
  const whileDown = line
    .items('while_down')
    .map((item) => line.referenceFrom('while_down', item, 'machine', namesOf(machines)));
  if (whileDown.includes(machines.indexOf(machine))) {
    line.error(
      'while_down',
      `${machine.name} cannot run while it is itself down`,
      'name the other machines',
    );
  }
  return {
    speed,
    ...levels,
    whileDown,
    ...given({ during: checkDuring(line, machine, calendars) }),
  };
}
