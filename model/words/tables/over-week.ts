// One mode of a weekly policy in a few lines: the turning points of each machine's level, with days that are alike
// said once. Nothing is said of closed hours.
import { disposes } from '../../plant/flows.js';
import type { Mode } from '../../plant/modes.js';
import { ownAxis } from '../../policy/tables/axes.js';
import type { Policy } from '../../policy/tables/policy.js';
import { listOf } from '../../support/format.js';
import { groupedBy } from '../../support/lists.js';
import { largest, roundToDigits, sum } from '../../support/numbers.js';
import { MINUTES_PER_DAY } from '../../support/week-time.js';
import { levelFormatter, type LevelFormat } from '../level-format.js';
import { subjectOf, type Naming } from '../machines.js';
import {
  dayTimeOf,
  describeClock,
  describeDays,
  describeDayTime,
  endingDayTimeOf,
} from '../week.js';
import { plainClause, spanning, withPrefix, type Clause } from './clause.js';
import { careClauses, runningClauses, type ModeClauses } from './one-table.js';
import { levelsIn } from './running.js';
import { readingOf, shiftsOf, slotsOf, type RunningFor, type Shift, type Slot } from './slots.js';
import { legsOf, lengthOf, slightMoveIn, type Leg, type Sample } from './week-legs.js';

/** Legs on different days are alike if their ends are within so many minutes of the same time of day. */
const ALIKE_MINUTES = 60;
/** A peak within a leg is said if it is this share of its own height above both ends. */
const PEAK = 0.08;
/** The digits of a level that stands for those of several days. */
const ROUGH_DIGITS = 3;
/** A rule that holds in more stretches of the week than these is said to hold "at times". */
const MOST_WINDOWS = 2;
/** Where two choices cost about the same, a rule takes many forms over the week. Only the commonest are said. */
const MOST_FORMS = 2;

/** Stretches that lie at about the same time of day and pass `isAlike`, on different days. */
function byDays<Own extends { samples: Sample[] }>(
  stretches: Own[],
  isAlike: (one: Own, other: Own) => boolean = () => true,
): Own[][] {
  const clockOf = ({ samples }: Own): number => dayTimeOf(samples[0]!.from).clock;
  const groups: Own[][] = [];
  for (const own of stretches) {
    const fits = (other: Own): boolean =>
      lengthOf(own) <= MINUTES_PER_DAY &&
      Math.abs(clockOf(own) - clockOf(other)) <= ALIKE_MINUTES &&
      Math.abs(clockOf(own) + lengthOf(own) - clockOf(other) - lengthOf(other)) <= ALIKE_MINUTES &&
      dayTimeOf(own.samples[0]!.from).day !== dayTimeOf(other.samples[0]!.from).day &&
      isAlike(own, other);
    if (!groups.find((group) => group.every(fits))?.push(own)) groups.push([own]);
  }
  return groups;
}

/** Such as "from Monday 06:00 to 22:00", or "every day from 08:00 to 20:00". */
function describeWindow(alike: { samples: Sample[] }[]): string {
  const starts = alike.map(({ samples }) => dayTimeOf(samples[0]!.from));
  const end = endingDayTimeOf(alike[0]!.samples.at(-1)!.to);
  if (alike.length > 1)
    return `${describeDays(starts.map(({ day }) => day))} from ${describeClock(starts[0]!.clock)} to ${describeClock(end.clock)}`;
  const isSameDay = starts[0]!.day === end.day && lengthOf(alike[0]!) <= MINUTES_PER_DAY;
  return `from ${describeDayTime(starts[0]!)} to ${isSameDay ? describeClock(end.clock) : describeDayTime(end)}`;
}

/**
 * Clauses of one topic over the week, with each level as its range. The commonest form comes last, and any other says
 * when it holds.
 */
function overForms(all: (Slot & { clause: Clause })[]): Clause[] {
  const forms = groupedBy(
    all.map((own) => ({ ...own, level: null })),
    ({ clause }) => clause.form,
  ).sort((a, b) => lengthOf({ samples: a }) - lengthOf({ samples: b }));
  const usually = forms.length > MOST_FORMS ? 'otherwise mostly, ' : 'otherwise, ';
  return forms.slice(-MOST_FORMS).map((same, index, { length }) => {
    const clause = spanning(same.map((own) => own.clause));
    if (index === length - 1) return withPrefix(index > 0 ? usually : '', clause);
    const windows = byDays(legsOf(same, () => true));
    const when = windows.length > MOST_WINDOWS ? 'at times' : listOf(windows.map(describeWindow));
    return withPrefix(`${when}, `, clause);
  });
}

/** The ranges of a machine's other levels over some slots, such as "stop at 2,900…5,300". */
function describeOtherLevels(shifts: Shift[], format: LevelFormat): string[] {
  const all = shifts.flatMap(({ running }) => {
    const { starts, steps } = running;
    const changes = steps.slice(1).map(({ speed }, at) => ({ speed, before: steps[at]! }));
    if (!starts)
      return changes
        .slice(0, -1)
        .map(({ speed, before }) => ({ what: `${speed ?? 'idle'} from`, level: before.below! }));
    // Past its stop, a machine may be told to run on to a later one. That widens the range of stops, and is no speed.
    return changes
      .filter(({ before }) => before.speed !== null)
      .map(({ speed, before }) => ({
        what: speed === null ? 'stop at' : `${speed} from`,
        level: before.below!,
      }));
  });
  return groupedBy(all, ({ what }) => what).map((own) => {
    const levels = own.map(({ level }) => level);
    const ends = new Set([Math.min(...levels), Math.max(...levels)].map(format));
    return `${own[0]!.what} ${[...ends].join('…')}`;
  });
}

/** Such as "with a peak of 2,370 at 16:45", where the level goes well past both ends of its leg. */
function describeExtremes({ samples }: Leg<Shift>, slight: number, format: LevelFormat): string[] {
  return Object.entries({ peak: 1, low: -1 }).flatMap(([name, sign]) => {
    const heights = samples.map(({ level }) => sign * level!);
    const top = Math.max(...heights);
    if (top - Math.max(heights[0]!, heights.at(-1)!) <= Math.max(slight / 2, PEAK * Math.abs(top)))
      return [];
    const end = endingDayTimeOf(samples[heights.indexOf(top)]!.to);
    const when =
      lengthOf({ samples }) > MINUTES_PER_DAY ? describeDayTime(end) : describeClock(end.clock);
    return `with a ${name} of ${format(sign * top)} at ${when}`;
  });
}

/** Such as "by Friday 22:00, build up to 2,400 parts, from 1,500 at 06:00". `alike` are legs on different days. */
function describeMove(alike: Leg<Shift>[], slight: number, format: LevelFormat): string {
  const { samples, trend } = alike[0]!;
  const levelAt = (end: 0 | -1): string => {
    const levels = alike.map((leg) => leg.samples.at(end)!.level!);
    const mean = sum(levels) / levels.length;
    if (levels.every((level) => format(level) === format(mean))) return format(mean);
    return `about ${format(roundToDigits(mean, ROUGH_DIGITS))}`;
  };
  const start = dayTimeOf(samples[0]!.from);
  const ends = alike.map((leg) => endingDayTimeOf(leg.samples.at(-1)!.to));
  const when =
    alike.length > 1
      ? `${describeDays(ends.map(({ day }) => day))} by ${describeClock(ends[0]!.clock)}`
      : `by ${describeDayTime(ends[0]!)}`;
  const since =
    lengthOf(alike[0]!) < MINUTES_PER_DAY || alike.length > 1
      ? describeClock(start.clock)
      : describeDayTime(start);
  const others = describeOtherLevels(
    alike.flatMap((leg) => leg.samples),
    format,
  );
  const { starts, stock } = samples[0]!.running;
  const [up, down] = starts
    ? ['raise the start level', 'lower the start level']
    : ['build up', 'run down'];
  const move = [
    when,
    `${trend === 'rises' ? up : down} to ${levelAt(-1)} ${stock.name}`,
    `from ${levelAt(0)} at ${since}`,
    ...describeExtremes(alike[0]!, slight, format),
  ].join(', ');
  return others.length > 0 ? `${move} (${others.join(', ')})` : move;
}

/** The lines for machines that run alike all week. */
function machineClauses(machines: number[], shifts: Shift[], format: LevelFormat): Clause[] {
  const { policy, mode, naming } = shifts[0]!.scene;
  const withClause = (shift: Shift): Shift & { clause: Clause } => {
    const all = machines.map((machine) => ({ machine, running: shift.running }));
    return { ...shift, clause: runningClauses(shift.scene, all, format)[0]! };
  };
  const said = shifts.map(withClause);
  if (disposes(policy.plant.machines[machines[0]!]!)) return overForms(said);
  const slight = slightMoveIn(shifts);
  const legs = legsOf(said, (one, other) => one.clause.form === other.clause.form);
  const groups = byDays(
    legs,
    (one, other) =>
      one.trend === other.trend &&
      [0, -1].every((end) => {
        const [a, b] = [one.samples.at(end)!, other.samples.at(end)!];
        if (a.level === null || b.level === null) return a.clause.form === b.clause.form;
        return Math.abs(a.level - b.level) <= slight / 2;
      }),
  );
  const { name } = subjectOf(policy.plant, mode, naming, machines);
  const whose = policy.plant.machines.length > 1 ? `for ${name}, ` : '';
  const { startsOf } = said[0]!.clause;
  return groups.map((alike) => {
    if (alike[0]!.trend !== 'stays')
      return { ...plainClause(whose + describeMove(alike, slight, format)), startsOf };
    const forms = groupedBy(
      alike.flatMap(({ samples }) => samples),
      ({ clause }) => clause.form,
    ).sort((a, b) => lengthOf({ samples: b }) - lengthOf({ samples: a }));
    const clause = spanning(forms[0]!.map((own) => own.clause));
    return groups.length === 1 ? clause : withPrefix(`${describeWindow(alike)}, `, clause);
  });
}

export function weekClauses(
  policy: Policy,
  mode: Mode,
  naming: Naming,
  runningFor?: RunningFor,
): ModeClauses {
  const slots = slotsOf(policy, mode, naming);
  const byMachine = policy.plant.machines
    .map((_, machine) => ({ machine, shifts: shiftsOf(slots, machine, runningFor) }))
    .filter(({ shifts }) => shifts.length > 0);
  const running = groupedBy(byMachine, ({ machine, shifts }) =>
    JSON.stringify([
      ownAxis(policy, machine),
      shifts.map(({ from, running: { steps, starts } }) => [
        from,
        steps.map(({ speed, below }) => [speed, below]),
        starts,
      ]),
    ]),
  ).flatMap((alike) => {
    const { shifts } = alike[0]!;
    const size = largest(shifts.flatMap((shift) => levelsIn(shift.running).map(Math.abs)));
    return machineClauses(
      alike.map(({ machine }) => machine),
      shifts,
      levelFormatter([size]),
    );
  });
  const care = slots.flatMap((slot) =>
    policy.axes.map((_, axis) => ({ slot, ...careClauses(slot.scene, axis, readingOf(policy)) })),
  );
  const byTopic = groupedBy(
    care.flatMap(({ slot, clauses }) => clauses.map((clause) => ({ ...slot, clause }))),
    ({ clause }) => clause.topic,
  );
  return {
    clauses: [...running, ...byTopic.flatMap(overForms)],
    leavesOut:
      care.some(({ leavesOut }) => leavesOut) ||
      byMachine.some(({ shifts }) => shifts.some((shift) => shift.running.leavesOut)),
  };
}
