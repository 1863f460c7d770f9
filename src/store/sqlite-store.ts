import { closeSync, openSync } from 'node:fs';
import Database from 'libsql';
import { ConditionError, codeOf, messageOf } from '../model/condition.js';
import { diskError, isDiskFull, Reserve } from './disk.js';
import { MIGRATIONS } from './migrations.js';
import type { Definitions, HistoryQuery, HistoryRecord, Store, StoreChange, Stored } from './store.js';

type Value = string | number;

/** Opens the database and keeps it locked. Gives nothing while another process has it. */
export async function openStore(path: string, migrations = MIGRATIONS): Promise<Store | undefined> {
  let database: Database.Database | undefined;
  try {
    createPrivately(path);
    database = new Database(path);
    // A prepared statement would keep the connection, and its lock, alive after `close`: so none before this.
    database.exec('PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; ROLLBACK');
    const store = new SqliteStore(database, path);
    store.migrate(migrations);
    return store;
  } catch (error) {
    database?.close();
    if (codeOf(error)?.startsWith('SQLITE_BUSY')) return undefined;
    if (error instanceof ConditionError || isDiskFull(error)) throw diskError(error, path);
    const cure = 'restore it, or move it away to start with no queues and no jobs';
    throw new ConditionError(
      'JBC',
      'BADDATABASE',
      `cannot use the queue database ${path}: ${messageOf(error)}; ${cure}`,
    );
  }
}

function createPrivately(path: string): void {
  try {
    closeSync(openSync(path, 'wx', 0o600));
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
  }
}

const LOG_PAGES = { usual: 1000, onFullDisk: 8 };

const HISTORY_FILTERS = {
  entry: 'entry = ?',
  uid: "record ->> '$.uid' = ?",
  user: "record ->> '$.accounting.user' = ? COLLATE NOCASE",
  name: "record ->> '$.accounting.name' = ? COLLATE NOCASE",
  queue: "? IN (record ->> '$.accounting.queue', record ->> '$.entry.queue')",
  since: "record ->> '$.accounting.completed' >= ?",
  before: "record ->> '$.accounting.completed' < ?",
} as const;

class SqliteStore implements Store {
  private readonly statements = new Map<string, Database.Statement>();
  private readonly reserve: Reserve;

  constructor(
    private readonly database: Database.Database,
    private readonly path: string,
  ) {
    this.reserve = new Reserve(`${path}-reserve`);
  }

  migrate(migrations: string[]): void {
    const [[format = 0] = []] = this.rows<number>('PRAGMA user_version');
    if (format > migrations.length) {
      const found = `${this.path} has format ${format}, and this release knows formats up to ${migrations.length}`;
      throw new ConditionError('JBC', 'NEWERFORMAT', `${found}; install the newer print-symbiont that wrote it`);
    }
    this.makingRoom(() => this.database.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL'));
    this.limitLog();
    if (format === migrations.length) return;
    this.transaction(() => {
      for (const migration of migrations.slice(format)) this.database.exec(migration);
      this.database.exec(`PRAGMA user_version = ${migrations.length}`);
    });
  }

  async load(): Promise<Stored> {
    const named = <Kind extends keyof Definitions>(kind: Kind): Definitions[Kind][] =>
      this.records('SELECT record FROM definitions WHERE kind = ?', kind);
    const [[lastEntry = 0] = []] = this.rows<number>('SELECT last FROM entries');
    return {
      definitions: {
        queue: named('queue'),
        form: named('form'),
        characteristic: named('characteristic'),
        logical: named('logical'),
        manager: named('manager'),
      },
      jobs: this.records('SELECT record FROM jobs ORDER BY entry'),
      lastEntry,
    };
  }

  async commit(changes: StoreChange[]): Promise<void> {
    try {
      this.transaction(() => {
        for (const change of changes) this.apply(change);
      });
    } catch (error) {
      throw diskError(error, this.path);
    }
  }

  async history(query: HistoryQuery): Promise<HistoryRecord[]> {
    const given = (Object.keys(HISTORY_FILTERS) as (keyof typeof HISTORY_FILTERS)[]).filter(
      (key) => query[key] !== undefined,
    );
    const where = ['1', ...given.map((key) => HISTORY_FILTERS[key])].join(' AND ');
    const sql = `SELECT record FROM history WHERE ${where} ORDER BY id ${query.newest ? 'DESC LIMIT 1' : ''}`;
    return this.records(sql, ...given.map((key) => query[key] as Value));
  }

  async checkRoom(): Promise<void> {
    if (this.reserve.held) return;
    try {
      this.reserve.hold();
      this.limitLog();
    } catch (error) {
      throw diskError(error, this.path);
    }
  }

  async close(): Promise<void> {
    try {
      // Leaves one file, and gives up the lock now rather than when the statements are collected.
      this.database.exec('PRAGMA journal_mode = DELETE; PRAGMA locking_mode = NORMAL; SELECT * FROM entries');
    } catch {
      // The log that could not be folded in is replayed by the next manager.
    }
    this.database.close();
  }

  private apply(change: StoreChange): void {
    if (change.table === 'entries') {
      this.run('UPDATE entries SET last = ?', change.last);
      return;
    }
    const record = change.record && JSON.stringify(change.record);
    if (change.table === 'definitions') {
      if (record) this.run('REPLACE INTO definitions VALUES (?, ?, ?)', change.kind, change.name, record);
      else this.run('DELETE FROM definitions WHERE kind = ? AND name = ?', change.kind, change.name);
    } else if (change.table === 'jobs') {
      if (record) this.run('REPLACE INTO jobs VALUES (?, ?)', change.entry, record);
      else this.run('DELETE FROM jobs WHERE entry = ?', change.entry);
    } else {
      const entry = change.record?.entry.entry;
      if (record && entry) this.run('INSERT INTO history (entry, record) VALUES (?, ?)', entry, record);
      this.run('DELETE FROM history WHERE id <= (SELECT max(id) FROM history) - ?', change.keep);
    }
  }

  private transaction(work: () => void): void {
    this.makingRoom(() => {
      try {
        this.database.exec('BEGIN');
        work();
        this.database.exec('COMMIT');
      } catch (error) {
        // A statement that failed cannot be run again.
        this.statements.clear();
        if (this.database.inTransaction) this.database.exec('ROLLBACK');
        throw error;
      }
    });
  }

  /** On a full disk, gives up the reserve and lets the write-ahead log start over in the room that it already has. */
  private makingRoom(work: () => void): void {
    try {
      work();
    } catch (error) {
      if (!isDiskFull(error) && !codeOf(error)?.startsWith('SQLITE_IOERR')) throw error;
      this.reserve.release();
      this.limitLog();
      this.database.exec('PRAGMA wal_checkpoint(RESTART)');
      work();
    }
  }

  /** Without a reserve the log is kept short. It would otherwise take the room that folding it into the database needs. */
  private limitLog(): void {
    this.database.exec(`PRAGMA wal_autocheckpoint = ${this.reserve.held ? LOG_PAGES.usual : LOG_PAGES.onFullDisk}`);
  }

  private statement(sql: string): Database.Statement {
    const statement = this.statements.get(sql) ?? this.database.prepare(sql);
    this.statements.set(sql, statement);
    return statement;
  }

  private run(sql: string, ...values: Value[]): void {
    this.statement(sql).run(values);
  }

  private rows<Column>(sql: string, ...values: Value[]): Column[][] {
    return this.statement(sql).raw().all(values) as Column[][];
  }

  private records<Parsed>(sql: string, ...values: Value[]): Parsed[] {
    return Array.from(this.statement(sql).raw().iterate(values), (row) => JSON.parse((row as [string])[0]));
  }
}
