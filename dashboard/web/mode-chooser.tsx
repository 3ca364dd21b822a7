// The fields with which the Policy tab's user chooses a mode.
import type { JSX } from 'preact';
import type { PlantSnapshot } from '../../model/contracts/snapshot.js';
import type { PolicyView } from '../../model/contracts/views.js';
import {
  definitionOf,
  INITIAL_STATUS,
  produces,
  type MachineStatus,
} from '../../model/plant/automaton.js';
import { formatWeekTime, MINUTES_PER_DAY } from '../../model/support/week-time.js';
import { Field } from './parts.js';

/** A query without levels. */
export interface Mode {
  machines: Record<string, MachineStatus>;
  wear: Record<string, number>;
  regimes: Record<string, string>;
  failure: Record<string, string>;
  running: Record<string, boolean>;
  time?: string;
}

const DAYS = [0, 1, 2, 3, 4, 5, 6].map(
  (day) => formatWeekTime(day * MINUTES_PER_DAY).split(' ')[0]!,
);

function known<Value>(entries: [string, Value | null | undefined][]): Record<string, Value> {
  return Object.fromEntries(
    entries.filter(
      (entry): entry is [string, Value] => entry[1] !== null && entry[1] !== undefined,
    ),
  );
}

export function liveMode({ machines, stocks, clock }: PlantSnapshot): Mode {
  return {
    machines: known(machines.map(({ name, status }) => [name, status])),
    wear: known(machines.map(({ name, wear }) => [name, wear?.level])),
    regimes: known(stocks.map(({ name, regime }) => [name, regime])),
    failure: known(machines.map(({ name, failure }) => [name, failure?.kind])),
    running: known(
      machines.map(({ name, min_rate: least, status, setpoint }) => [
        name,
        least && produces(status) && setpoint ? setpoint.rate > 0 : null,
      ]),
    ),
    ...(clock?.words ? { time: clock.words } : {}),
  };
}

function Select<Value extends string | number>({
  label,
  values,
  value,
  choose,
}: {
  label: string;
  values: Value[];
  value: Value | undefined;
  choose: (value: Value) => void;
}): JSX.Element | null {
  return values.length < 2 ? null : (
    <Field label={label}>
      <select
        value={value ?? values[0]}
        onChange={({ currentTarget }) => choose(values[currentTarget.selectedIndex]!)}
      >
        {values.map((own) => (
          <option key={own}>{own}</option>
        ))}
      </select>
    </Field>
  );
}

interface ChooserProps {
  mode: Mode;
  choose: (mode: Mode) => void;
}

function MachineChooser({
  machine: { name, states, wear_levels: levels, failures = [], has_start_cost: hasStartCost },
  mode,
  choose,
}: ChooserProps & { machine: PolicyView['choices']['machines'][number] }): JSX.Element {
  const own = <Value,>(values: Record<string, Value>): Value | undefined =>
    Object.hasOwn(values, name) ? values[name] : undefined;
  const without = <Value,>(values: Record<string, Value>): Record<string, Value> =>
    Object.fromEntries(Object.entries(values).filter(([other]) => other !== name));
  const status = own(mode.machines) ?? INITIAL_STATUS;
  return (
    <>
      <Select
        label={`State of ${name}`}
        values={states}
        value={status}
        choose={(next) =>
          choose({
            ...mode,
            machines: { ...mode.machines, [name]: next },
            failure: without(mode.failure),
            running: without(mode.running),
          })
        }
      />
      {definitionOf(status).isBreakdown && (
        <Select
          label={`Failure of ${name}`}
          values={failures}
          value={own(mode.failure)}
          choose={(kind) => choose({ ...mode, failure: { ...mode.failure, [name]: kind } })}
        />
      )}
      {hasStartCost && produces(status) && (
        <Select
          label={`${name} is`}
          values={['idle', 'running']}
          value={own(mode.running) ? 'running' : 'idle'}
          choose={(doing) =>
            choose({ ...mode, running: { ...mode.running, [name]: doing === 'running' } })
          }
        />
      )}
      <Select
        label={`Wear of ${name}`}
        values={Array.from({ length: levels }, (_, index) => index + 1)}
        value={own(mode.wear)}
        choose={(level) => choose({ ...mode, wear: { ...mode.wear, [name]: level } })}
      />
    </>
  );
}

function TimeChooser({ mode, choose }: ChooserProps): JSX.Element {
  const [day, clock] = (mode.time ?? formatWeekTime(0)).split(' ') as [string, string];
  return (
    <>
      <Select
        label="Day"
        values={DAYS}
        value={day}
        choose={(next) => choose({ ...mode, time: `${next} ${clock}` })}
      />
      <Field label="Time">
        <input
          type="time"
          value={clock}
          // The live time would move on under the user's hands.
          onFocus={() => choose(mode)}
          onChange={({ currentTarget: { value } }) => {
            if (value) choose({ ...mode, time: `${day} ${value}` });
          }}
        />
      </Field>
    </>
  );
}

export function ModeChooser({
  view: { choices, time },
  mode,
  choose,
}: ChooserProps & { view: PolicyView }): JSX.Element {
  return (
    <div class="fields">
      {choices.machines.map((machine) => (
        <MachineChooser key={machine.name} machine={machine} mode={mode} choose={choose} />
      ))}
      {choices.regimes.map(({ stock, names }) => (
        <Select
          key={stock}
          label={`Regime of ${stock}`}
          values={names}
          value={mode.regimes[stock]}
          choose={(name) => choose({ ...mode, regimes: { ...mode.regimes, [stock]: name } })}
        />
      ))}
      {time !== undefined && <TimeChooser mode={mode} choose={choose} />}
    </div>
  );
}
