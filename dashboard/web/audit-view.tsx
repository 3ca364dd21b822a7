// The Audit trail tab: overrides, alarms, starts and changes of policy, a page at a time.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Audit } from '../../model/contracts/views.js';
import { plantPath, useFetched } from './api.js';
import { Fault, timeOf, type ViewProps } from './parts.js';

const REFRESH_MS = 3000;
const KINDS: Record<string, string> = { override: 'Override', alarm: 'Alarm', run: 'Controller' };

export function AuditView({ plant, feed }: ViewProps): JSX.Element {
  /** The `before` cursor of each older page opened so far; the last is the page being shown. */
  const [starts, setStarts] = useState<number[]>([]);
  const query = starts.length > 0 ? `?before=${starts.at(-1)!}` : '';
  const { answer, error } = useFetched<Audit>(
    plantPath(plant.name, 'audit') + query,
    feed.epoch,
    REFRESH_MS,
  );
  return (
    <section class="panel">
      <h2>Overrides, alarms, starts and changes of policy</h2>
      <Fault error={error} />
      <table class="audit">
        <thead>
          <tr>
            <th scope="col">When</th>
            <th scope="col">Kind</th>
            <th scope="col">What</th>
          </tr>
        </thead>
        <tbody>
          {answer?.entries.map(({ id, ts, kind, words }) => (
            <tr key={id}>
              <td>{timeOf(ts, feed.ts)}</td>
              <td>{KINDS[kind]}</td>
              <td>{words}</td>
            </tr>
          ))}
        </tbody>
      </table>
      <div class="row">
        {starts.length > 0 && <button onClick={() => setStarts(starts.slice(0, -1))}>Newer</button>}
        {answer?.more && (
          <button onClick={() => setStarts([...starts, answer.entries.at(-1)!.id])}>Older</button>
        )}
      </div>
    </section>
  );
}
