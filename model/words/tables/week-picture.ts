// One mode of a weekly policy, as each stock's thresholds against the time of the week.
import type { WeekChart, WeekView } from '../../contracts/views.js';
import type { Mode } from '../../plant/modes.js';
import { ownAxis } from '../../policy/tables/axes.js';
import type { Policy } from '../../policy/tables/policy.js';
import { groupedBy } from '../../support/lists.js';
import { axisAround } from '../bands.js';
import { subjectOf, type Naming } from '../machines.js';
import type { Running } from './running.js';
import { shiftsOf, slotsOf, type Slot } from './slots.js';

/** A machine's thresholds, each with what it does there. `%` stands for the verb's ending. */
function marksOf({ steps, starts, disposes }: Running): { doing: string; level: number }[] {
  const marks = steps.slice(1).map(({ speed }, at) => ({
    doing: speed === null ? 'stop%' : disposes && starts && at === 0 ? 'stop%' : `run% ${speed}`,
    level: steps[at]!.below!,
  }));
  const start = starts?.slice(0, -1).map(({ below }) => ({ doing: 'start%', level: below! })) ?? [];
  // A line has one level at a time, so of two like thresholds the higher is drawn.
  return groupedBy([...marks, ...start], ({ doing }) => doing).map((own) => own.at(-1)!);
}

function closedSpans(slots: Slot[], machines: number[]): WeekChart['closed'] {
  const spans: WeekChart['closed'] = [];
  for (const { from, to, scene } of slots) {
    if (!machines.every((machine) => scene.present.machines[machine]!.isClosed)) continue;
    if (spans.at(-1)?.to === from) spans.at(-1)!.to = to;
    else spans.push({ from, to });
  }
  return spans;
}

export function weekPicture(policy: Policy, mode: Mode, naming: Naming): Omit<WeekView, 'clauses'> {
  const { plant, axes } = policy;
  const slots = slotsOf(policy, mode, naming);
  const charts = axes.flatMap(({ stock }, axis): WeekChart[] => {
    const machines = [...plant.machines.keys()].filter((own) => ownAxis(policy, own) === axis);
    const byMachine = machines.flatMap((machine) => {
      const marks = shiftsOf(slots, machine).flatMap(({ from, to, running }) =>
        marksOf(running).map(({ doing, level }) => ({ doing, step: { from, to, level } })),
      );
      return groupedBy(marks, ({ doing }) => doing).map((own) => ({
        machine,
        doing: own[0]!.doing,
        steps: own.map(({ step }) => step),
      }));
    });
    const lines = groupedBy(byMachine, ({ doing, steps }) => JSON.stringify([doing, steps])).map(
      (alike) => {
        const { doing, steps } = alike[0]!;
        const some = alike.map(({ machine }) => machine);
        const { name, s } = subjectOf(plant, mode, naming, some);
        return { label: `${name} ${doing.replace('%', s)}`, steps };
      },
    );
    if (lines.length === 0) return [];
    const levels = lines.flatMap(({ steps }) => steps.map(({ level }) => level));
    return [{ ...axisAround(plant, stock, levels), closed: closedSpans(slots, machines), lines }];
  });
  return { slots: slots.map(({ from }) => from), charts };
}
