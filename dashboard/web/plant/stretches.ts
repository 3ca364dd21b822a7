// Turns items that each hold until the next into ranges of pixels.
import type { Scale } from '../../plots/axes.js';

/** The items in view, each with the pixel range from its own timestamp to the next item's. */
export function stretches<Item extends { ts: number }>(
  items: Item[],
  x: Scale,
): (Item & { start: number; end: number })[] {
  const [from, to] = x.domain() as [number, number];
  const pixel = (ts: number): number => Number(x(ts).toFixed(1));
  return items
    .map((item, index) => ({
      ...item,
      start: pixel(item.ts),
      end: pixel(items[index + 1]?.ts ?? to),
    }))
    .filter(({ ts }, index) => ts <= to && (items[index + 1]?.ts ?? Infinity) > from);
}

/** Merges consecutive items that have the same key. */
export function runsOf<Item extends { end: number }>(
  items: Item[],
  keyOf: (item: Item) => unknown,
): Item[] {
  const runs: Item[] = [];
  for (const item of items) {
    const last = runs.at(-1);
    if (last && keyOf(last) === keyOf(item)) last.end = item.end;
    else runs.push({ ...item });
  }
  return runs;
}
