// Keeps the journal within its age and its size, a little at a time so that new entries do not wait long.
// A wall clock can be wrong by years, and again at the next start, so it has no say here: age is counted in
// uptime, the milliseconds for which controllers have run on this journal.
import { statSync } from 'node:fs';
import type { Trend } from '../charts/trend.js';
import type { Connection } from './database.js';
import { TIER, type Tier } from './tiers.js';

export interface Bounds {
  keepMs: number;
  keepBytes: number;
}

type Stream = 'steps' | Tier;

const AGEING_PERIOD_MS = 60_000;
/** How many rows `ages` has over the time that entries are kept. */
const AGE_MARKS = 500;
const ROWS_PER_PRUNE = 5000;
const PAGES_PER_SHRINK = 256;
/** The free disk space that a full-size piece of pruning may need for the write-ahead log. With less, pieces shrink. */
const AMPLE_BYTES = 20e6;
const LEAST_SHARE = 0.005;
/** The free disk space that the smallest pieces need, with room to spare for new entries. */
const LEAST_BYTES = 1e6;
/** Freed pages are used again, so a file that is only a little too large is left as it is. */
const SLACK = 1.05;
/** Each stream's share of all rows. The stream that is furthest over its share is pruned first. */
const SHARES: [Stream, number][] = [
  ['steps', 0.6],
  ['summary', 0.15],
  ['state', 0.15],
  ['alarm', 0.1],
];
/**
 * The audit trail is pruned for size only above this share of `keepBytes`. Below, the running policies fill the
 * file.
 */
const AUDIT_FLOOR = 0.25;

export function usedBytes(connection: Connection): number {
  const read = (name: string): number => connection.number(`PRAGMA journal.${name}`);
  return (read('page_count') - read('freelist_count')) * read('page_size');
}

/** The free space with which a file that is too large can shrink; 0 if it is not too large. */
export function roomToShrink(file: string, { keepBytes }: Bounds): number {
  const sizeOf = (path: string): number => statSync(path, { throwIfNoEntry: false })?.size ?? 0;
  // The write-ahead log has to be moved into the file first.
  return sizeOf(file) > SLACK * keepBytes ? sizeOf(`${file}-wal`) + LEAST_BYTES : 0;
}

/** After any method has thrown, the counts are wrong: make a new instance. */
export class Retention {
  readonly #uptimeAtZeroMs: number;
  #ageingDueMs = 0;
  /** The size of the next piece of pruning, as a share of a full piece: as much as the disk has room for. */
  #share = 1;
  /** The number of rows in each stream. Events are counted up to the id `#countedTo`. */
  readonly #counts = new Map<Stream, number>();
  #countedTo = 0;
  /** By tier: an id below which the tier has no events left. */
  readonly #prunedTo = new Map<Tier, number>();

  constructor(
    private readonly connection: Connection,
    private readonly trend: Trend,
    private readonly bounds: Bounds,
    private readonly policiesInUse: ReadonlySet<string>,
    private readonly freeBytes: () => number,
  ) {
    this.#uptimeAtZeroMs = connection.number('SELECT max(uptime) FROM ages') - performance.now();
  }

  get uptimeMs(): number {
    return Math.floor(this.#uptimeAtZeroMs + performance.now());
  }

  /** Records the newest ids against the present uptime, which is how the age of entries is known later. */
  markAge(): void {
    const { uptimeMs, connection } = this;
    const periodMs = this.bounds.keepMs / AGE_MARKS;
    connection.run('DELETE FROM ages WHERE uptime >= ?', uptimeMs - (uptimeMs % periodMs));
    connection.run(
      'REPLACE INTO ages SELECT ?, ifnull((SELECT max(id) FROM steps), 0), ifnull((SELECT max(id) FROM events), 0)',
      uptimeMs,
    );
  }

  /** Does one piece of what is due. Returns false if there was none. */
  prune(): boolean {
    const { connection, bounds } = this;
    this.#share = 1;
    const isTooLarge = this.#isTooLarge();
    if (isTooLarge) {
      this.#share = Math.max(LEAST_SHARE, Math.min(1, this.freeBytes() / AMPLE_BYTES));
      if (this.#share < 1) {
        // Deleting frees nothing until the file shrinks, and meanwhile fills the write-ahead log.
        connection.checkpoint();
        if (this.#shrink()) return true;
      }
    }
    if (performance.now() >= this.#ageingDueMs) {
      if (!connection.transaction(() => this.#pruneByAge()))
        this.#ageingDueMs =
          performance.now() + Math.min(AGEING_PERIOD_MS, bounds.keepMs / 10 + 100);
      return true;
    }
    if (usedBytes(connection) > bounds.keepBytes) {
      if (this.#countSome() || connection.transaction(() => this.#pruneBySize())) return true;
    }
    return isTooLarge && this.#shrink();
  }

  get #rowsPerPrune(): number {
    return Math.ceil(this.#share * ROWS_PER_PRUNE);
  }

  #isTooLarge(): boolean {
    const read = (name: string): number => this.connection.number(`PRAGMA journal.${name}`);
    return read('page_count') * read('page_size') > SLACK * this.bounds.keepBytes;
  }

  #pruneByAge(): boolean {
    const { connection, uptimeMs } = this;
    const oldestMs = uptimeMs - this.bounds.keepMs;
    this.markAge();
    const [[steps, events] = [0, 0]] = connection.rows<[number, number]>(
      'SELECT steps + 0, events + 0 FROM ages WHERE uptime < ? ORDER BY uptime DESC LIMIT 1',
      oldestMs,
    );
    if (this.#dropSteps(this.#rowsPerPrune, steps) + this.#dropEventsTo(events) > 0) return true;
    connection.run('DELETE FROM ages WHERE uptime < ?', oldestMs - AGEING_PERIOD_MS - 1000);
    // Mark the running policies as used until well ahead, as each update rewrites the whole policy.
    connection.run(
      'UPDATE policies SET used = ? WHERE used < ? AND checksum IN (SELECT value FROM json_each(?))',
      ...[uptimeMs + this.bounds.keepMs, uptimeMs + AGEING_PERIOD_MS, this.#inUse()],
    );
    // An entry may outlast its time by one interval of `ages`, and its policy must last as long.
    connection.run(
      'DELETE FROM policies WHERE used < ?',
      oldestMs - this.bounds.keepMs / AGE_MARKS,
    );
    return false;
  }

  #pruneBySize(): boolean {
    const { connection } = this;
    this.#counts.set(
      'steps',
      connection.number('SELECT (SELECT max(id) FROM steps) - (SELECT min(id) FROM steps)'),
    );
    const excess = ([stream, share]: [Stream, number]): number => this.#countOf(stream) / share;
    if (SHARES.toSorted((a, b) => excess(b) - excess(a)).some(([stream]) => this.#drop(stream)))
      return true;
    const unused = connection.run(
      `DELETE FROM policies WHERE checksum = (
         SELECT checksum FROM policies WHERE checksum NOT IN (SELECT value FROM json_each(?)) ORDER BY used LIMIT 1)`,
      this.#inUse(),
    );
    if (unused > 0) return true;
    const auditBytes = connection.number('SELECT sum(length(data) + 100) FROM events');
    return auditBytes > AUDIT_FLOOR * this.bounds.keepBytes && this.#drop('audit');
  }

  #inUse(): string {
    return JSON.stringify([...this.policiesInUse]);
  }

  #countOf(stream: Stream): number {
    return this.#counts.get(stream) ?? 0;
  }

  /** Counts new events. Returns whether there are more. */
  #countSome(): boolean {
    const [[last, found]] = this.connection.rows(
      'SELECT max(id), count(*) FROM (SELECT id FROM events WHERE id > ? ORDER BY id LIMIT ?)',
      ...[this.#countedTo, 4 * ROWS_PER_PRUNE],
    ) as [[number, number]];
    if (found === 0) return false;
    this.#tally(this.#countedTo, last, 1);
    this.#countedTo = last;
    return found === 4 * ROWS_PER_PRUNE;
  }

  #tally(after: number, last: number, sign: 1 | -1): void {
    const counts = this.connection.rows<[Tier, number]>(
      `SELECT ${TIER}, count(*) FROM events WHERE id > ? AND id <= ? GROUP BY 1`,
      ...[after, last],
    );
    for (const [tier, count] of counts) this.#counts.set(tier, this.#countOf(tier) + sign * count);
  }

  /** Drops the oldest twentieth of a stream, or less. Returns whether any row was dropped. */
  #drop(stream: Stream): boolean {
    const rows = Math.min(this.#rowsPerPrune, Math.ceil(this.#countOf(stream) / 20));
    if (rows <= 0) return false;
    if (stream === 'steps') return this.#dropSteps(rows, Infinity) > 0;
    const from = this.#prunedTo.get(stream) ?? 0;
    const last = this.connection.number(
      `SELECT max(id) FROM (SELECT id FROM events WHERE id > ? AND id < ? AND ${TIER} = ? ORDER BY id LIMIT ?)`,
      ...[from, this.#countedTo, stream, rows],
    );
    const dropped = this.connection.run(
      `DELETE FROM events WHERE id > ? AND id <= ? AND ${TIER} = ?`,
      ...[from, last, stream],
    );
    this.#prunedTo.set(stream, Math.max(from, last));
    this.#counts.set(stream, this.#countOf(stream) - dropped);
    return dropped > 0;
  }

  /** The id up to which the oldest `rows` can go. A table keeps its newest row, or ids would be used twice. */
  #cut(table: string, rows: number, last: number): number {
    const newest = this.connection.number(`SELECT max(id) FROM ${table}`);
    return this.connection.number(
      `SELECT max(id) FROM (SELECT id FROM ${table} WHERE id <= ? ORDER BY id LIMIT ?)`,
      ...[Math.min(last, newest - 1), rows],
    );
  }

  #dropSteps(rows: number, last: number): number {
    const cut = this.#cut('steps', rows, last);
    this.trend.forgetBelow(cut + 1);
    return this.connection.run('DELETE FROM steps WHERE id <= ?', cut);
  }

  #dropEventsTo(last: number): number {
    const cut = this.#cut('events', this.#rowsPerPrune, last);
    this.#tally(0, Math.min(cut, this.#countedTo), -1);
    return this.connection.run('DELETE FROM events WHERE id <= ?', cut);
  }

  /** Gives free pages back to the disk. */
  #shrink(): boolean {
    const { connection } = this;
    const pages = (): number => connection.number('PRAGMA journal.page_count');
    const before = pages();
    connection.exec(
      `PRAGMA journal.incremental_vacuum(${Math.ceil(this.#share * PAGES_PER_SHRINK)})`,
    );
    if (pages() === before) return false;
    connection.checkpoint();
    return true;
  }
}
