// Asks who is acting, and for an override also what, why and for how long.
import type { JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Alarm } from '../../../model/contracts/operations.js';
import type { MachineSnapshot, PlantSnapshot } from '../../../model/contracts/snapshot.js';
import { describeSpan, formatRate } from '../../../model/support/format.js';
import { call, plantPath, useAction } from '../api.js';
import { Fault, Field, onForm } from '../parts.js';
import { describeClosure } from './machine-state.js';

export type Action =
  { type: 'override' | 'end'; machine: MachineSnapshot } | { type: 'acknowledge'; alarm: Alarm };

/** Opens the dialog for an action. Null for a user who may only view. */
export type Act = ((action: Action) => void) | null;

const NAME_KEY = 'hedgeline-who';
const MINUTES = [5, 15, 30, 60, 120, 240, 480, 1440, 4320, 10_080];
const EFFECTS: Record<PlantSnapshot['control'], string> = {
  live: 'It takes effect at once. It is no lock-out: never rely on it for safety.',
  shadow: 'This is a trial: the machine will not be told, now or after going live.',
  standby: 'A standby takes no overrides: use the controller that is in charge.',
};

function send(
  plant: string,
  action: Action,
  { who, why, order, rate, minutes }: Record<string, string>,
): Promise<unknown> {
  if (action.type === 'acknowledge')
    return call('POST', plantPath(plant, 'alarms', action.alarm.id, 'acknowledge'), { who });
  const path = plantPath(plant, 'overrides', action.machine.name);
  if (action.type === 'end') return call('DELETE', `${path}?who=${encodeURIComponent(who!)}`);
  return call('PUT', path, {
    rate: order === 'local' ? null : order === 'stop' ? 0 : Number(rate),
    minutes: Number(minutes),
    who,
    why,
  });
}

function OverrideFields({
  machine,
  plant,
}: {
  machine: MachineSnapshot;
  plant: PlantSnapshot;
}): JSX.Element {
  const [order, setOrder] = useState('stop');
  const [span, setSpan] = useState('60');
  const { min_rate: least = 0, top_rate: top, closed } = machine;
  const rateOf = (rate: number): string => formatRate(rate, plant.time_unit, 6);
  const isOnOff = least === top;
  const orders = {
    stop: 'Stop',
    // A `during` block may leave it no rate to run at.
    ...(top > 0 && top >= least
      ? { rate: isOnOff ? `Run at ${rateOf(top)}` : 'Run at a fixed rate' }
      : {}),
    local: 'Leave it to local control',
  };
  return (
    <>
      <fieldset class="stack tight" aria-label="What it is to do">
        {Object.entries(orders).map(([value, label]) => (
          <label key={value}>
            <input
              type="radio"
              name="order"
              value={value}
              checked={order === value}
              onChange={() => setOrder(value)}
            />{' '}
            {label}
          </label>
        ))}
      </fieldset>
      {order === 'rate' && isOnOff && <input name="rate" type="hidden" value={top} />}
      {order === 'rate' && !isOnOff && (
        <Field label={`Rate, ${least > 0 ? `from ${rateOf(least)} ` : ''}up to ${rateOf(top)}`}>
          <input name="rate" type="number" min={least} max={top} step="any" required />
        </Field>
      )}
      <Field label="For">
        <select
          name="minutes"
          value={span}
          onChange={({ currentTarget }) => setSpan(currentTarget.value)}
        >
          {MINUTES.map((minutes) => (
            <option key={minutes} value={minutes}>
              {describeSpan(minutes * 60_000)}
            </option>
          ))}
        </select>
      </Field>
      <Field label="Reason">
        <input name="why" required maxLength={500} autocomplete="off" />
      </Field>
      {closed && (
        <p>
          {machine.name} is closed {describeClosure(closed)}. To run it now is overtime
          {plant.clock?.source === 'twin' ? ', which a simulated machine does not work' : ''}.
        </p>
      )}
      <p class="note">{EFFECTS[plant.control]}</p>
    </>
  );
}

export function ActionDialog({
  action,
  plant,
  onClose,
}: {
  action: Action;
  plant: PlantSnapshot;
  onClose: () => void;
}): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  const { run, error } = useAction();
  useLayoutEffect(() => dialog.current!.showModal(), []);
  const title =
    action.type === 'acknowledge'
      ? 'Acknowledge the alarm'
      : `${action.type === 'end' ? 'End the override of' : 'Override'} ${action.machine.name}`;
  const submit = (fields: Record<string, string>): void =>
    run(async () => {
      localStorage.setItem(NAME_KEY, fields.who!);
      await send(plant.name, action, fields);
      dialog.current?.close();
    });
  return (
    <dialog ref={dialog} onClose={onClose} aria-label={title}>
      <form class="stack" onSubmit={onForm(submit)}>
        <h2>{title}</h2>
        {action.type === 'acknowledge' && <p>{action.alarm.message}</p>}
        {action.type === 'end' && <p>The policy takes over at once, and may start the machine.</p>}
        {action.type === 'override' && <OverrideFields machine={action.machine} plant={plant} />}
        <Field label="Your name">
          <input
            name="who"
            required
            maxLength={80}
            defaultValue={localStorage.getItem(NAME_KEY) ?? ''}
          />
        </Field>
        <Fault error={error} />
        <div class="row">
          <button class="primary">Confirm</button>
          <button type="button" onClick={() => dialog.current!.close()}>
            Cancel
          </button>
        </div>
      </form>
    </dialog>
  );
}
