// Keeps the table `trend`, by which a chart finds one plant's telemetry without reading all of `steps`. For each
// slot of time, at three widths, the table has a stock's extremes and last entry. Time comes before the plant in
// its key, so new rows go in side by side, however many plants there are.
import type { Connection } from '../storage/database.js';

/** In milliseconds. Each width divides the next. The narrowest slots also list all their entries. */
export const SLOT_WIDTHS = [2000, 10_000, 60_000] as const;

/** Goes after `steps` in a FROM clause, and gives each level as a `key` and a `value`. */
export const LEVELS = "json_each(iif(json_valid(data), data, '{}'), '$.stocks')";

/** Entries are summarised into slots this many at a time. A chart must read each entry that is not yet summarised. */
const ROWS_PER_PASS = 10_000;
const PASS_PERIOD_MS = 10_000;
const [NARROWEST] = SLOT_WIDTHS;

export class Trend {
  #dueMs = 0;

  constructor(private readonly connection: Connection) {
    connection.exec('CREATE TABLE main.fresh (slot, plant, stock, low, high, last, ids)');
  }

  /** Adds some new steps to the table, if that is due. Returns whether it did. */
  extend(): boolean {
    const { connection } = this;
    const first = connection.number(
      'SELECT min(id) FROM steps WHERE id > (SELECT trend FROM progress)',
    );
    const newest = connection.number('SELECT max(id) FROM steps');
    const last = Math.min(newest, first + ROWS_PER_PASS);
    if (first === 0 || (last === newest && performance.now() < this.#dueMs)) return false;
    connection.transaction(() => {
      connection.run(
        `INSERT INTO fresh
         SELECT CAST(ts / ${NARROWEST} AS INTEGER), plant, key, min(value), max(value), max(steps.id), group_concat(steps.id)
         FROM steps, ${LEVELS} WHERE steps.id BETWEEN ? AND ? AND kind = 'telemetry' AND key IS NOT NULL GROUP BY 1, 2, 3`,
        ...[first, last],
      );
      for (const width of SLOT_WIDTHS) {
        connection.run(
          `INSERT INTO trend
           SELECT ${width}, slot / ${width / NARROWEST}, plant, stock, min(low), max(high), max(last), ${width === NARROWEST ? 'ids' : 'NULL'}
           FROM fresh GROUP BY 2, 3, 4
           ON CONFLICT DO UPDATE SET low = coalesce(min(low, excluded.low), low, excluded.low),
             high = coalesce(max(high, excluded.high), high, excluded.high),
             last = excluded.last, ids = ids || ',' || excluded.ids`,
        );
      }
      connection.run('DELETE FROM fresh');
      connection.run('UPDATE progress SET trend = ?', last);
    });
    if (last === newest) this.#dueMs = performance.now() + PASS_PERIOD_MS;
    return true;
  }

  /**
   * Drops the slots of the steps below `id`. Call it before those steps are deleted: they say which slots to look
   * in.
   */
  forgetBelow(id: number): void {
    this.connection.run(
      `DELETE FROM trend WHERE last < ?1 AND (width, slot) IN (
         SELECT value, slot * ${NARROWEST} / value
         FROM (SELECT DISTINCT CAST(ts / ${NARROWEST} AS INTEGER) AS slot FROM steps WHERE id < ?1), json_each('[${SLOT_WIDTHS.join()}]'))`,
      id,
    );
  }
}
