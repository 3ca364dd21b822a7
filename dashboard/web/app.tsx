// The page's root: asks for a token if one is needed, and then shows the view that the URL names.
import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { token } from './api.js';
import { AuditView } from './audit-view.js';
import { Header } from './header.js';
import { Overview } from './overview.js';
import { Fault, Field, onForm, type ViewProps } from './parts.js';
import { placeIn, type Tab } from './places.js';
import { PlantView } from './plant/plant-view.js';
import { PolicyView } from './policy-view.js';
import { TwinView } from './twin-view.js';
import { useFeed } from './use-feed.js';

const VIEWS: Record<Tab, (props: ViewProps) => JSX.Element> = {
  plant: PlantView,
  policy: PolicyView,
  twin: TwinView,
  audit: AuditView,
};

function TokenForm({ onToken }: { onToken: (given: string) => void }): JSX.Element {
  return (
    <main>
      <form class="panel gate" onSubmit={onForm((fields) => onToken(fields.token!))}>
        <h1>Hedgeline</h1>
        <Field label="Token, to view or to operate">
          <input name="token" type="password" required autofocus autocomplete="current-password" />
        </Field>
        <Fault error={token.get() && 'that token does not fit'} />
        <button class="primary">Open</button>
      </form>
    </main>
  );
}

export function App(): JSX.Element {
  const [hash, setHash] = useState(location.hash);
  const [attempt, setAttempt] = useState(0);
  const [onlyPlant, setOnlyPlant] = useState<string | null>(null);
  const place = placeIn(hash, onlyPlant);
  const feed = useFeed(place.plant, attempt);
  useEffect(() => addEventListener('hashchange', () => setHash(location.hash)), []);
  useEffect(
    () => setOnlyPlant(feed.plants.size === 1 ? [...feed.plants.keys()][0]! : null),
    [feed.epoch],
  );

  const tryToken = (given: string): void => {
    token.set(given);
    setAttempt(attempt + 1);
  };
  if (feed.link === 'locked') return <TokenForm onToken={tryToken} />;
  const plant = feed.plant?.name === place.plant ? feed.plant : undefined;
  const View = VIEWS[place.tab];
  const isMissing = place.plant !== null && feed.epoch > 0 && !feed.plants.has(place.plant);
  return (
    <>
      <Header feed={feed} place={place} onLock={() => tryToken('')} />
      <main>
        <div class={feed.link === 'lost' ? 'stack stale' : 'stack'} inert={feed.link === 'lost'}>
          {place.plant === null && feed.epoch > 0 && <Overview plants={feed.plants} />}
          {plant && <View key={plant.name} plant={plant} feed={feed} />}
          {isMissing && <p class="panel">This controller runs no plant of that name.</p>}
        </div>
      </main>
    </>
  );
}
