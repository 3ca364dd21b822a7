import type { JSX } from 'preact';
import type { MachineSnapshot } from '../../model/snapshot.js';
import type { TimeUnit } from '../../model/time.js';
import { formatRate } from '../../model/words.js';

/** Each state has its own shape, so that none is told by colour alone. */
const SYMBOLS = { up: '●', down: '■', maintenance: '◆', unknown: '?' };

function MachineRow({
  machine,
  timeUnit,
}: {
  machine: MachineSnapshot;
  timeUnit: TimeUnit;
}): JSX.Element {
  const { name, wear, setpoint, topRate, reason } = machine;
  const status = machine.status ?? 'unknown';
  return (
    <tr data-machine={name}>
      <th scope="row">{name}</th>
      <td>
        <span class={`status ${status}`}>
          <span aria-hidden="true">{SYMBOLS[status]} </span>
          {status}
        </span>
        {wear && (
          <div class="note">
            wear {wear.level} of {wear.of}
          </div>
        )}
      </td>
      <td class="setpoint">
        <strong>{setpoint ? formatRate(setpoint.rate, timeUnit) : 'none'}</strong>{' '}
        {setpoint && <span class="note">{setpoint.speed ?? 'stopped'}</span>}
        <div class="bar" title={`Top rate: ${formatRate(topRate, timeUnit)}`}>
          <div style={{ width: `${(100 * (setpoint?.rate ?? 0)) / topRate}%` }} />
        </div>
      </td>
      <td class="reason">{reason}</td>
    </tr>
  );
}

export function MachineTable({
  machines,
  timeUnit,
}: {
  machines: MachineSnapshot[];
  timeUnit: TimeUnit;
}): JSX.Element {
  return (
    <table>
      <thead>
        <tr>
          <th scope="col">Machine</th>
          <th scope="col">State</th>
          <th scope="col">Setpoint</th>
          <th scope="col">Why</th>
        </tr>
      </thead>
      <tbody>
        {machines.map((machine) => (
          <MachineRow key={machine.name} machine={machine} timeUnit={timeUnit} />
        ))}
      </tbody>
    </table>
  );
}
