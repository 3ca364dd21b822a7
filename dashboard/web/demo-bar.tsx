// The controls of a demo's simulated plant: its example, pause and speed.
import type { JSX } from 'preact';
import type { DemoState } from '../../model/contracts/snapshot.js';
import { describeSpan } from '../../model/support/format.js';
import { call, useAction } from './api.js';
import { Fault } from './parts.js';

export function DemoBar({ demo, isAllowed }: { demo: DemoState; isAllowed: boolean }): JSX.Element {
  const { run, isBusy, error } = useAction();
  const change = (wanted: Partial<DemoState>): void =>
    run(async () => {
      await call('PATCH', 'demo', wanted);
      if (wanted.example) location.hash = '';
    });
  return (
    <fieldset class="row demo" disabled={!isAllowed} aria-label="The simulated plant">
      <label class="row">
        Simulated plant
        <select
          value={demo.example ?? ''}
          onChange={({ currentTarget }) => change({ example: currentTarget.value })}
        >
          {demo.example === null && <option value="">your own file</option>}
          {demo.examples.map((example) => (
            <option key={example}>{example}</option>
          ))}
        </select>
      </label>
      <div class="row tight">
        <button onClick={() => change({ paused: !demo.paused })}>
          {demo.paused ? 'Go on' : 'Pause'}
        </button>
        <button onClick={() => change({ speed: demo.speed / 2 })}>Slower</button>
        <button onClick={() => change({ speed: demo.speed * 2 })}>Faster</button>
      </div>
      <span class="note" role="status">
        {isBusy
          ? 'Working…'
          : demo.paused
            ? 'Paused'
            : `${describeSpan(demo.speed * 1000)} a second`}
      </span>
      <Fault error={error} />
    </fieldset>
  );
}
