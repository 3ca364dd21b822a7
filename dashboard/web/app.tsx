import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { PlantSnapshot } from '../../model/snapshot.js';
import { describeSpan } from '../../model/words.js';
import { Alert } from './alert.js';
import { PlantView } from './plant-view.js';
import { useFeed } from './use-feed.js';

function ModeBadge({ live }: Pick<PlantSnapshot, 'live'>): JSX.Element {
  return (
    <p class="mode">
      <span>{live ? 'Setpoints are sent to the machines' : 'Deciding only: nothing is sent'}</span>
      <strong class={live ? 'badge live' : 'badge shadow'}>{live ? 'LIVE' : 'SHADOW'}</strong>
    </p>
  );
}

export function App(): JSX.Element {
  const { view, isConnected } = useFeed();
  const [chosenName, choose] = useState('');
  const plants = view?.plants ?? [];
  const plant = plants.find(({ snapshot }) => snapshot.name === chosenName) ?? plants[0];

  return (
    <>
      <header>
        <span class="brand">Hedgeline</span>
        <h1>{plant?.snapshot.name ?? 'Connecting…'}</h1>
        {plants.length > 1 && (
          <select
            aria-label="Plant"
            value={plant?.snapshot.name}
            onChange={(event) => choose(event.currentTarget.value)}
          >
            {plants.map(({ snapshot: { name } }) => (
              <option key={name}>{name}</option>
            ))}
          </select>
        )}
        {view?.twinSpeed && (
          <span class="note">Simulated plant: {describeSpan(view.twinSpeed * 1000)} a second</span>
        )}
        {plant && <ModeBadge live={plant.snapshot.live} />}
      </header>
      <main>
        {view && !isConnected && (
          <Alert title="No connection to the controller. Reconnecting…">
            What you see is out of date: it is from {new Date(view.ts).toLocaleTimeString()}.
          </Alert>
        )}
        {view && plant && (
          <div class={isConnected ? 'plant' : 'plant stale'}>
            <PlantView
              key={plant.snapshot.name}
              {...plant}
              nowMs={view.ts}
              isTwin={view.twinSpeed !== null}
            />
          </div>
        )}
      </main>
    </>
  );
}
