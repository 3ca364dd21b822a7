// The header on every view: navigation, whether machines are being commanded, and whether the
// connection to the controller is lost.
import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import type { PlantSnapshot, PlantSummary } from '../../model/contracts/snapshot.js';
import { countOf } from '../../model/support/format.js';
import { token } from './api.js';
import { DemoBar } from './demo-bar.js';
import { CONCERN_WORDS, needsAttention } from './overview.js';
import { Sign, SIGNS, timeOf } from './parts.js';
import { addressOf, OVERVIEW, TABS, type Place, type Tab } from './places.js';
import type { Feed } from './use-feed.js';

const MEANINGS: Record<PlantSummary['control'], string> = {
  live: 'Setpoints are sent',
  shadow: 'Nothing is sent',
  standby: 'Another controller is in charge',
};

function describeClock({ source, words, timezone }: NonNullable<PlantSnapshot['clock']>): string {
  if (words === null) return "The twin's time is unknown";
  if (source === 'twin') return `${words}, simulated`;
  const { timeZone: own } = Intl.DateTimeFormat().resolvedOptions();
  return `${words}, ${timezone!}${own === timezone ? '' : ` (history and overrides in ${own})`}`;
}

export function Header({
  feed,
  place,
  onLock,
}: {
  feed: Feed;
  place: Place;
  onLock: () => void;
}): JSX.Element {
  const all = [...feed.plants.values()];
  const own = feed.plants.get(place.plant ?? '');
  const control = (own ?? all.find((plant) => plant.control !== 'standby') ?? all[0])?.control;
  const isHolding =
    own?.control === 'live' &&
    feed.plant?.name === own.name &&
    feed.plant.alarms.some(({ kind, acknowledged }) => kind === 'lost' && !acknowledged);
  const clock = feed.link === 'open' && feed.plant?.name === own?.name && feed.plant?.clock;
  const others = all.filter((plant) => plant !== own && needsAttention(plant)).length;
  const title = place.plant ?? 'All plants';
  const sign =
    feed.link === 'lost'
      ? `${SIGNS.unknown} `
      : (own ? [own] : all).some(needsAttention)
        ? `${SIGNS.alarm} `
        : '';
  useEffect(() => void (document.title = `${sign}${title} · Hedgeline`), [sign, title]);

  return (
    <header>
      <div class="row">
        {place.plant === null ? (
          <span class="note">Hedgeline</span>
        ) : (
          <a class="note" href={OVERVIEW}>
            ‹ All plants
          </a>
        )}
        <h1>{title}</h1>
        {own && (
          <nav aria-label="Views">
            {Object.entries(TABS).map(([tab, label]) => (
              <a
                key={tab}
                href={addressOf(own.name, tab as Tab)}
                aria-current={tab === place.tab ? 'page' : undefined}
              >
                {label}
              </a>
            ))}
          </nav>
        )}
        <div class="row end">
          {clock && (
            <span class="note" data-clock>
              {describeClock(clock)}
            </span>
          )}
          {own && needsAttention(own) && (
            <a class={`chip ${own.concern}`} href={addressOf(own.name)}>
              <Sign of={own.concern}>{CONCERN_WORDS[own.concern]}</Sign>
            </a>
          )}
          {own && others > 0 && (
            <a class="chip warning" href={OVERVIEW}>
              <Sign of="warning">{countOf(others, 'other plant')}</Sign>
            </a>
          )}
          {token.get() && (
            <button onClick={onLock}>
              {feed.role === 'viewer' ? 'View only: change token' : 'Lock'}
            </button>
          )}
          {control && (
            <span class="note explains">
              {isHolding ? 'Only stops are sent' : MEANINGS[control]}
            </span>
          )}
          {control && <strong class={`badge ${control}`}>{control.toUpperCase()}</strong>}
        </div>
      </div>
      {feed.demo && feed.link === 'open' && (
        <DemoBar demo={feed.demo} isAllowed={feed.role === 'operator'} />
      )}
      {feed.link === 'lost' && (
        <div class="row notice alarm" role="alert">
          <Sign of="alarm">No connection to the controller. Reconnecting…</Sign>
          {feed.ts > 0 && (
            <div>What you see is out of date: it is from {timeOf(feed.ts, Date.now())}.</div>
          )}
        </div>
      )}
    </header>
  );
}
