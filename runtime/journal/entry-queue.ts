// Entries on their way to the journal's thread, as four lines each: ts, plant, kind and data.

/**
 * A concatenated row is a tree of small strings, which burdens the garbage collector. Joining a few rows flattens
 * them.
 */
const ROWS_PER_CHUNK = 8;

export class EntryQueue {
  /** In characters. */
  size = 0;
  #chunks: string[] = [];
  #rows: string[] = [];

  /** Line breaks can separate the fields, as neither a name nor JSON holds one. */
  add(ts: number, plant: string, kind: string, data: string): void {
    const row = `${ts}\n${plant}\n${kind}\n${data}`;
    this.size += row.length;
    if (this.#rows.push(row) < ROWS_PER_CHUNK) return;
    this.#chunks.push(this.#rows.join('\n'));
    this.#rows = [];
  }

  take(): string {
    const text = [...this.#chunks, ...this.#rows].join('\n');
    [this.#chunks, this.#rows, this.size] = [[], [], 0];
    return text;
  }
}
