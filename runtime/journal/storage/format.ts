// The journal's tables in each version of its format. docs/journal.md describes them. `standing` is the stored name
// of the table that holds the persisted state.
import { MAX_OVERRIDE_MS } from '../../../model/contracts/operations.js';
import { HedgelineError } from '../../../model/support/errors.js';
import { asBlobs, type Connection } from './database.js';

const FORMAT_VERSION = 2;
/** "Hedg" in ASCII. */
const APPLICATION_ID = 0x48656467;

/** A file or folder that is not this controller's to use. */
export class NotOurs extends HedgelineError {}

export class NotAJournal extends NotOurs {
  constructor() {
    super('it is not a Hedgeline journal');
  }
}

const addedInVersion2 = (schema: string): string => `
  CREATE TABLE ${schema}.trend (width INTEGER, slot INTEGER, plant TEXT, stock TEXT, low REAL, high REAL, last INTEGER NOT NULL, ids TEXT, PRIMARY KEY (width, slot, plant, stock)) WITHOUT ROWID;
  CREATE TABLE ${schema}.ages (uptime INTEGER PRIMARY KEY, steps INTEGER NOT NULL, events INTEGER NOT NULL);
  CREATE TABLE ${schema}.progress (revision INTEGER NOT NULL, trend INTEGER NOT NULL);
  INSERT INTO ${schema}.progress VALUES (0, 0);
  PRAGMA ${schema}.user_version = ${FORMAT_VERSION};`;

/** A query must use these very words to get the index `states_by_machine`. */
export const IS_STATE = "kind = 'state' AND json_valid(data)";
export const MACHINE = "json_extract(data, '$.machine')";

/** A file that began in version 1 gets this index only when it is rewritten. */
const statesIndex = (schema: string): string =>
  `CREATE INDEX ${schema}.states_by_machine ON events (plant, kind, ${MACHINE}, ts) WHERE ${IS_STATE};`;

// `steps` has no index on the plant, as each commit would then rewrite a page of the index for every plant.
const sinceVersion1 = (schema: string): string => `
    CREATE TABLE ${schema}.steps (id INTEGER PRIMARY KEY, ts INTEGER NOT NULL, plant TEXT NOT NULL, kind TEXT NOT NULL, data TEXT NOT NULL);
    CREATE INDEX ${schema}.steps_by_time ON steps (ts);
    CREATE TABLE ${schema}.events (id INTEGER PRIMARY KEY, ts INTEGER NOT NULL, plant TEXT NOT NULL, kind TEXT NOT NULL, data TEXT NOT NULL);
    CREATE INDEX ${schema}.events_by_time ON events (ts);
    CREATE INDEX ${schema}.events_by_plant ON events (plant, kind, ts);
    CREATE TABLE ${schema}.standing (plant TEXT, kind TEXT, name TEXT, data TEXT NOT NULL, PRIMARY KEY (plant, kind, name)) WITHOUT ROWID;
    CREATE TABLE ${schema}.policies (checksum TEXT PRIMARY KEY, used INTEGER NOT NULL, data TEXT NOT NULL);`;

export function createTables(connection: Connection, schema: string): void {
  connection.exec(`
    PRAGMA ${schema}.page_size = 8192;
    PRAGMA ${schema}.auto_vacuum = INCREMENTAL;
    BEGIN;
    ${sinceVersion1(schema)}
    ${statesIndex(schema)}
    ${addedInVersion2(schema)}
    PRAGMA ${schema}.application_id = ${APPLICATION_ID};
    COMMIT`);
}

/** The file's format version; 0 if it has no tables. */
export function versionOf(connection: Connection): number {
  if (connection.number('PRAGMA journal.application_id') !== APPLICATION_ID) {
    if (connection.number('SELECT count(*) FROM journal.sqlite_schema') === 0) return 0;
    throw new NotAJournal();
  }
  const version = connection.number('PRAGMA journal.user_version');
  if (version <= FORMAT_VERSION) return version;
  throw new NotOurs(
    `it has format version ${version}, which is newer than this Hedgeline reads (${FORMAT_VERSION})`,
  );
}

/** Throws if a table's definition is damaged. SQLite does not notice that, as long as the definition still parses. */
export function checkTables(connection: Connection): void {
  const hasIndex =
    connection.number(
      "SELECT count(*) FROM journal.sqlite_schema WHERE name = 'states_by_machine'",
    ) > 0;
  const script =
    sinceVersion1('') +
    (hasIndex ? statesIndex('') : '') +
    (versionOf(connection) === 1 ? '' : addedInVersion2(''));
  // SQLite keeps each statement as it was given, less the name of the schema.
  const wanted = script.replaceAll(' .', ' ').match(/CREATE [^;]+/g)!;
  const found = connection.texts(`SELECT ${asBlobs('sql')} FROM journal.sqlite_schema`).flat();
  if (!wanted.every((statement) => found.includes(statement)))
    throw Object.assign(new Error('its tables are damaged'), { code: 'SQLITE_CORRUPT' });
}

const fieldOf = (table: string, name: string): string =>
  `iif(json_valid(${table}.data), ${table}.data->>'${name}', NULL)`;

/**
 * An SQL condition on a row of version 1's `standing`: true for an override that was given in shadow mode, with no
 * live run since. If a run's start has been pruned, the run's next entry tells the mode just as well.
 */
const IS_TRIAL = `iif(kind = 'override', (
  SELECT total(${fieldOf('run', 'live')} IS NOT 0) = 0
    AND (min(run.id) < given OR min(run.id) < ifnull(min(run.id) FILTER (WHERE ${fieldOf('run', 'event')} = 'started'), 9e18))
  FROM (
    SELECT max(id) AS given FROM events INDEXED BY events_by_plant
    WHERE plant = standing.plant AND kind = 'override' AND ${fieldOf('events', 'event')} = 'set'
      AND ${fieldOf('events', 'machine')} = standing.name AND ${fieldOf('events', 'since')} = ${fieldOf('standing', 'since')}
  ) JOIN events AS run ON run.plant = standing.plant AND run.kind = 'run' AND given IS NOT NULL AND +run.id >= (
    SELECT ifnull(max(+id), 0) FROM events WHERE plant = standing.plant AND kind = 'run' AND +id < given
  )), 0)`;

const lastStampOf = (table: string): string =>
  `ifnull((SELECT ts + 0 FROM ${table} ORDER BY id DESC LIMIT 1), 0)`;
const LAST_HEARD = `max(${lastStampOf('steps')}, ${lastStampOf('events')}, standing.data->>'since')`;

/** The data of a row of version 1's `standing`, with an override's time left added, as of the journal's last entry. */
const WITH_TIME_LEFT = `iif(kind = 'override' AND json_valid(data), json_insert(data,
  '$.left', max(0, min(data->>'until' - ${LAST_HEARD}, ${MAX_OVERRIDE_MS})), '$.at', ${LAST_HEARD}), data)`;

/** Selects the rows of `standing` as the present version has them. */
export function persistedQuery(version: number): string {
  const [kind, data] =
    version === 1 ? [`iif(${IS_TRIAL}, 'trial', kind)`, WITH_TIME_LEFT] : ['kind', 'data'];
  return `SELECT ${asBlobs('plant', kind, 'name', data)} FROM standing`;
}

/** Upgrades a version 1 file. Only the quick part is done here, as control waits for it; rewrite.ts does the rest. */
export function migrate(connection: Connection): void {
  if (versionOf(connection) !== 1) return;
  connection.transaction(() =>
    connection.exec(`
      UPDATE standing SET data = ${WITH_TIME_LEFT};
      UPDATE standing SET kind = 'trial' WHERE ${IS_TRIAL};
      UPDATE policies SET used = 0;
      ${addedInVersion2('journal')}`),
  );
}
