// The table of machines: each one's state and setpoint, the reason for it, and the override
// buttons.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { MachineSnapshot } from '../../../model/contracts/snapshot.js';
import { produces } from '../../../model/plant/automaton.js';
import { formatRate } from '../../../model/support/format.js';
import { call, useAction } from '../api.js';
import { Fault, Sign, timeOf, type ViewProps } from '../parts.js';
import type { Act } from './action-dialog.js';
import { notesOn, signOf } from './machine-state.js';

type Props = ViewProps & { act: Act };

function BreakButton({ machine }: { machine: MachineSnapshot }): JSX.Element {
  const { name, status, failure_kinds: kinds = [] } = machine;
  const [kind, setKind] = useState(kinds[0]);
  const { run, error } = useAction();
  const [change, verb] = produces(status)
    ? [{ state: 'down', failure: kind }, 'Break']
    : [{ state: 'up' }, 'Repair'];
  return (
    <>
      <button
        aria-label={`${verb} ${name}`}
        onClick={() => run(() => call('PUT', `demo/machines/${encodeURIComponent(name)}`, change))}
      >
        {verb}
      </button>
      {kinds.length > 1 && produces(status) && (
        <select
          aria-label={`How ${name} breaks`}
          value={kind}
          onChange={({ currentTarget }) => setKind(currentTarget.value)}
        >
          {kinds.map((own) => (
            <option key={own}>{own}</option>
          ))}
        </select>
      )}
      <Fault error={error} />
    </>
  );
}

function MachineRow({
  machine,
  plant,
  feed,
  act,
}: Props & { machine: MachineSnapshot }): JSX.Element {
  const { name, setpoint, actual_rate: actual, reason, next, override } = machine;
  const extras = [
    setpoint?.maintenance && 'maintenance asked for',
    actual !== null && `runs at ${formatRate(actual, plant.time_unit)}`,
    setpoint && !machine.sent && 'not sent',
  ];
  return (
    <tr data-machine={name}>
      <th scope="row">{name}</th>
      <td>
        <Sign of={signOf(machine)} />
        {notesOn(machine).map((note) => (
          <div key={note} class="note">
            {note}
          </div>
        ))}
      </td>
      <td>
        <strong>{setpoint ? formatRate(setpoint.rate, plant.time_unit) : 'none'}</strong>{' '}
        {setpoint && <span class="note">{setpoint.speed ?? 'stopped'}</span>}
        <div class="note">{extras.filter(Boolean).join(', ')}</div>
      </td>
      <td>
        <div class="reason">
          {override && <Sign of="override">Until {timeOf(override.until, feed.ts)}: </Sign>}
          {reason}
        </div>
        <div class="note next">Next: {next}</div>
      </td>
      <td>
        <div class="row tight actions">
          {act && (
            <button
              aria-label={`${override ? 'End override of' : 'Override'} ${name}`}
              onClick={() => act({ type: override ? 'end' : 'override', machine })}
            >
              {override ? 'End override' : 'Override'}
            </button>
          )}
          {act && feed.demo && machine.can_fail && <BreakButton machine={machine} />}
        </div>
      </td>
    </tr>
  );
}

export function MachineTable(props: Props): JSX.Element {
  return (
    <table class={props.feed.demo ? 'machines simulated' : 'machines'}>
      <thead>
        <tr>
          <th scope="col">Machine</th>
          <th scope="col">State</th>
          <th scope="col">Setpoint</th>
          <th scope="col">Why</th>
          <th scope="col">
            <span class="unseen">Actions</span>
          </th>
        </tr>
      </thead>
      <tbody>
        {props.plant.machines.map((machine) => (
          <MachineRow key={machine.name} machine={machine} {...props} />
        ))}
      </tbody>
    </table>
  );
}
