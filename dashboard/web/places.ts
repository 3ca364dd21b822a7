// Where in the page one is, kept in its address so that a reload or a bookmark comes back to it.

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

/** With no address, a controller of one plant opens on that. */
export function placeIn(hash: string, onlyPlant: string | null): Place {
  if (!hash.startsWith(OVERVIEW)) return { plant: onlyPlant, tab: 'plant' };
  const [, , plant, tab = ''] = hash.split('/');
  return {
    plant: plant ? decoded(plant) : null,
    tab: Object.hasOwn(TABS, tab) ? (tab as Tab) : 'plant',
  };
}
