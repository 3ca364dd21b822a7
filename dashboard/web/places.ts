// Routing. The plant and tab in view are kept in the URL's hash, so that a reload or a bookmark
// returns to them.

export const TABS = { plant: 'Plant', policy: 'Policy', twin: 'Twin', audit: 'Audit trail' };

export type Tab = keyof typeof TABS;

export interface Place {
  /** Null for the overview. */
  plant: string | null;
  tab: Tab;
}

export const OVERVIEW = '#/plants';

export function addressOf(plant: string, tab: Tab = 'plant'): string {
  return `${OVERVIEW}/${encodeURIComponent(plant)}/${tab}`;
}

function decoded(text: string): string {
  try {
    return decodeURIComponent(text).normalize();
  } catch {
    return text;
  }
}

/**
 * The place that a URL's hash names. With no hash, a controller of a single plant opens on that
 * plant.
 */
export function placeIn(hash: string, onlyPlant: string | null): Place {
  if (!hash.startsWith(OVERVIEW)) return { plant: onlyPlant, tab: 'plant' };
  const [, , plant, tab = ''] = hash.split('/');
  return {
    plant: plant ? decoded(plant) : null,
    tab: Object.hasOwn(TABS, tab) ? (tab as Tab) : 'plant',
  };
}
