// The table of all plants, with those that need attention first.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { PlantSummary } from '../../model/contracts/snapshot.js';
import { produces } from '../../model/plant/automaton.js';
import { countOf, formatNumber } from '../../model/support/format.js';
import { describeLevel, Sign } from './parts.js';
import { addressOf } from './places.js';

/** The label of each concern, the most serious first. `ORDER` depends on this order. */
export const CONCERN_WORDS: Record<PlantSummary['concern'], string> = {
  alarm: 'Alarm',
  waiting: 'No data',
  warning: 'Warning',
  override: 'Override',
  manual: 'Manual',
  stopped: 'Upset',
  none: 'Normal',
};

const ORDER = Object.keys(CONCERN_WORDS);
const PAGE = 50;
const byName = new Intl.Collator([], { numeric: true }).compare;

export function needsAttention({ concern }: PlantSummary): boolean {
  return ORDER.indexOf(concern) <= ORDER.indexOf('warning');
}

/** A closed machine is neither up nor down. */
function describeMachinesUp({ machines, closed = [] }: PlantSummary): string {
  const open = machines.filter((_, machine) => !closed[machine]);
  if (open.length === 0) return 'closed';
  if (open.includes(null)) return 'unknown';
  const up = `${open.filter(produces).length} of ${open.length}`;
  return open.length === machines.length ? up : `${up}, ${machines.length - open.length} closed`;
}

function Row({ plant }: { plant: PlantSummary }): JSX.Element {
  const { name, concern, headline, stocks, control } = plant;
  return (
    <tr class={concern}>
      <th scope="row">
        <a href={addressOf(name)}>{name}</a>
      </th>
      <td>
        <Sign of={concern}>{CONCERN_WORDS[concern]}</Sign>
      </td>
      <td>
        <div class="brief" title={headline}>
          {concern === 'none' ? '' : headline}
        </div>
      </td>
      <td>{describeMachinesUp(plant)}</td>
      <td>
        <div class="brief">
          {stocks.map((stock) => `${stock.name} ${describeLevel(stock.level)}`).join(', ')}
        </div>
      </td>
      <td class="note">{control.toUpperCase()}</td>
    </tr>
  );
}

export function Overview({ plants }: { plants: Map<string, PlantSummary> }): JSX.Element {
  const [search, setSearch] = useState('');
  const [shown, setShown] = useState(PAGE);
  const all = [...plants.values()];
  const wanted = search.trim().toLowerCase().normalize();
  const found = all
    .filter(({ name }) => name.toLowerCase().includes(wanted))
    .sort((a, b) => ORDER.indexOf(a.concern) - ORDER.indexOf(b.concern) || byName(a.name, b.name));
  const troubled = all.filter(needsAttention).length;
  return (
    <section class="panel">
      <div class="row">
        <h2>
          {troubled === 0
            ? `${countOf(all.length, 'plant')}; none needs attention`
            : `${formatNumber(troubled)} of ${countOf(all.length, 'plant')} need${troubled === 1 ? 's' : ''} attention`}
        </h2>
        <input
          class="end"
          type="search"
          aria-label="Find a plant"
          placeholder="Find a plant"
          onInput={({ currentTarget }) => setSearch(currentTarget.value)}
        />
      </div>
      <table class="overview">
        <thead>
          <tr>
            {['Plant', 'Status', 'What is the matter', 'Machines up', 'Stock', 'Mode'].map(
              (head) => (
                <th key={head} scope="col">
                  {head}
                </th>
              ),
            )}
          </tr>
        </thead>
        <tbody>
          {found.slice(0, shown).map((plant) => (
            <Row key={plant.name} plant={plant} />
          ))}
        </tbody>
      </table>
      {found.length === 0 && <p class="note">No plant has that in its name.</p>}
      {found.length > shown && (
        <div class="row">
          <button onClick={() => setShown(2 * shown)}>Show more</button>
          <span class="note">
            {formatNumber(shown)} of {formatNumber(found.length)}, the gravest first
          </span>
        </div>
      )}
    </section>
  );
}
