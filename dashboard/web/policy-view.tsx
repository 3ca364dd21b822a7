// The Policy tab: the rules for the live mode, or for a mode that the user chooses.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { PlantSnapshot } from '../../model/contracts/snapshot.js';
import type { PolicyView as View } from '../../model/contracts/views.js';
import { PolicyPlots } from '../plots/policy-plots.js';
import { plantPath, useFetched } from './api.js';
import { describeLevel, Fault, Field, Sized, type ViewProps } from './parts.js';

type Mode = Record<'machines' | 'wear' | 'regimes', Record<string, string | number>>;

function liveMode({ machines, stocks }: PlantSnapshot): Mode {
  const known = (entries: [string, string | number | null | undefined][]): Mode['wear'] =>
    Object.fromEntries(
      entries.filter(
        (entry): entry is [string, string | number] => entry[1] !== null && entry[1] !== undefined,
      ),
    );
  return {
    machines: known(machines.map(({ name, status }) => [name, status])),
    wear: known(machines.map(({ name, wear }) => [name, wear?.level])),
    regimes: known(stocks.map(({ name, regime }) => [name, regime])),
  };
}

function ModeChooser({
  choices,
  mode,
  choose,
}: {
  choices: View['choices'];
  mode: Mode;
  choose: (mode: Mode) => void;
}): JSX.Element {
  const select = (
    label: string,
    part: keyof Mode,
    name: string,
    values: (string | number)[],
  ): JSX.Element | null =>
    values.length < 2 ? null : (
      <Field key={label} label={label}>
        <select
          value={mode[part][name] ?? values[0]}
          onChange={({ currentTarget }) =>
            choose({
              ...mode,
              [part]: { ...mode[part], [name]: values[currentTarget.selectedIndex]! },
            })
          }
        >
          {values.map((value) => (
            <option key={value}>{value}</option>
          ))}
        </select>
      </Field>
    );
  return (
    <div class="fields">
      {choices.machines.flatMap(({ name, states, wear_levels: levels }) => [
        select(`State of ${name}`, 'machines', name, states),
        select(
          `Wear of ${name}`,
          'wear',
          name,
          Array.from({ length: levels }, (_, index) => index + 1),
        ),
      ])}
      {choices.regimes.map(({ stock, names }) =>
        select(`Regime of ${stock}`, 'regimes', stock, names),
      )}
    </div>
  );
}

export function PolicyView({ plant, feed }: ViewProps): JSX.Element {
  const [chosen, choose] = useState<Mode | null>(null);
  const mode = chosen ?? liveMode(plant);
  const path = `${plantPath(plant.name, 'policy')}?mode=${encodeURIComponent(JSON.stringify(mode))}`;
  const { answer: view, error } = useFetched<View>(path, [plant.policy, feed.epoch]);
  const isLive = view !== undefined && view.title === plant.rules?.title;
  const levels = isLive
    ? new Map(plant.stocks.map(({ name, level }) => [name, level!]))
    : undefined;
  // The plant may be at a level that the view leaves out. The snapshot's clauses always hold there.
  const beyond =
    isLive && view.left_out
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
        {view && <ModeChooser choices={view.choices} mode={mode} choose={choose} />}
        <Fault error={error} />
      </section>
      {view && (
        <section class="panel">
          <div class="row">
            <h2>
              {plant.rule === null ? 'The optimal policy' : `Rule ${plant.rule}`}: {view.title}
            </h2>
            <span class="note end">
              {isLive
                ? `● The plant now: ${where}`
                : plant.rules
                  ? `The plant is not in this state: ${plant.rules.title}`
                  : "The plant's state is unknown"}
            </span>
          </div>
          <Sized>{(width) => <PolicyPlots view={view} width={width} levels={levels} />}</Sized>
          {view.clauses.length === 0 && <p>There is nothing to choose in this state.</p>}
          <ul class="clauses">
            {view.clauses.map((clause) => (
              <li key={clause}>{clause}</li>
            ))}
          </ul>
          {beyond.length > 0 && <p>At the present levels: {beyond.join('; ')}.</p>}
          {view.left_out && <p class="note">{view.left_out}</p>}
        </section>
      )}
    </>
  );
}
