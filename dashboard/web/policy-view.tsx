// The Policy tab: the rules for the live mode, or for a mode that the user chooses.
import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import type { PolicyView as View } from '../../model/contracts/views.js';
import { countAtOrBelow } from '../../model/support/numbers.js';
import { parseWeekTime } from '../../model/support/week-time.js';
import { PolicyPlots } from '../plots/policy-plots.js';
import { WeekPlot } from '../plots/week-plot.js';
import { plantPath, useFetched } from './api.js';
import { liveMode, ModeChooser, type Mode } from './mode-chooser.js';
import { describeLevel, Fault, Sized, type ViewProps } from './parts.js';

function Clauses({ clauses }: { clauses: string[] }): JSX.Element {
  return (
    <ul class="clauses">
      {clauses.map((clause) => (
        <li key={clause}>{clause}</li>
      ))}
    </ul>
  );
}

const minuteOf = (time: string | null | undefined): number => parseWeekTime(time ?? '') ?? 0;

export function PolicyView({ plant, feed }: ViewProps): JSX.Element {
  const [chosen, choose] = useState<Mode | null>(null);
  const mode = chosen ?? liveMode(plant);
  const slots = useRef<number[]>([]);
  const slotOf = (time: string | null | undefined): number =>
    countAtOrBelow(slots.current, minuteOf(time));
  // The live time moves on with every snapshot, but the rules change only with the slot, or as a machine opens or closes.
  const stretch = [
    slotOf(mode.time),
    ...plant.machines.map(({ closed }) => Boolean(closed)),
  ].join();
  const [asked, ask] = useState(stretch);
  const {
    answer: view,
    error,
    isCurrent,
  } = useFetched<View>(
    () => `${plantPath(plant.name, 'policy')}?mode=${encodeURIComponent(JSON.stringify(mode))}`,
    [plant.name, plant.policy, feed.epoch, { ...mode, time: chosen ? chosen.time : asked }],
  );
  // One request at a time: on a twin's fast clock, each would otherwise be dropped for the next before it is answered.
  useEffect(() => {
    if (isCurrent) ask(stretch);
  }, [isCurrent, stretch]);
  if (view) slots.current = view.week?.slots ?? [];
  const isSameMode = view !== undefined && view.title === plant.rules?.title;
  const isLive = isSameMode && slotOf(mode.time) === slotOf(plant.clock?.words);
  const levels = isLive
    ? new Map(plant.stocks.map(({ name, level }) => [name, level!]))
    : undefined;
  // The plant may be at a level that the view leaves out, or closed for a holiday. The snapshot's clauses always hold.
  const beyond =
    isLive && (view.left_out || plant.clock?.holidays.length)
      ? plant.rules!.clauses.filter((clause) => !view.clauses.includes(clause))
      : [];
  const where = plant.stocks.map(({ name, level }) => `${name} ${describeLevel(level)}`).join(', ');
  return (
    <>
      <section class="panel">
        <div class="row">
          <h2>Show the rules for</h2>
          <button
            class="end"
            aria-pressed={chosen === null}
            onClick={() => choose(chosen ? null : mode)}
          >
            Follow the live state
          </button>
        </div>
        {view && <ModeChooser view={view} mode={mode} choose={choose} />}
        <Fault error={error} />
      </section>
      {view && (
        <section class="panel">
          <div class="row">
            <h2>
              {plant.rule === null ? 'The optimal policy' : `Rule ${plant.rule}`}: {view.title}
              {view.time !== undefined && `, ${view.time}`}
            </h2>
            <span class="note end">
              {isLive
                ? `● The plant now: ${where}`
                : plant.rules
                  ? `The plant is not in this state: ${[plant.rules.title, plant.clock?.words].filter(Boolean).join(', ')}`
                  : "The plant's state is unknown"}
            </span>
          </div>
          <Sized>{(width) => <PolicyPlots view={view} width={width} levels={levels} />}</Sized>
          {view.clauses.length === 0 && <p>There is nothing to choose in this state.</p>}
          <Clauses clauses={view.clauses} />
          {beyond.length > 0 && (
            <p>
              {plant.clock?.holidays.length
                ? 'These rules are for an ordinary week. Today'
                : 'At the present levels'}
              : {beyond.join('; ')}.
            </p>
          )}
          {view.left_out && <p class="note">{view.left_out}</p>}
        </section>
      )}
      {view?.week && view.week.clauses.length > 0 && (
        <section class="panel">
          <h2>Over the week: {view.title}</h2>
          {view.week.charts.map((chart) => (
            <Sized key={chart.stock}>
              {(width) => (
                <WeekPlot
                  chart={chart}
                  width={width}
                  mark={{
                    minute: minuteOf(mode.time),
                    label: `${chosen ? '' : 'now, '}${mode.time ?? 'Mon 00:00'}`,
                    level: levels?.get(chart.stock),
                  }}
                />
              )}
            </Sized>
          ))}
          <Clauses clauses={view.week.clauses} />
        </section>
      )}
    </>
  );
}
