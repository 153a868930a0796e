/** The SQL that takes a module from each version to the next. Append only: never edit a step. */
export interface Versioned {
  migrations: readonly string[];
}

export type Versions = Record<string, number>;

/** Looks without writing, so that asking about a tenant that does not exist stores nothing. */
export function hasTable(sql: SqlStorage, name: string): boolean {
  return sql.exec("SELECT 1 FROM sqlite_master WHERE name = ?", name).toArray().length > 0;
}

export function storedVersions(sql: SqlStorage): Versions {
  const rows = sql.exec<{ module: string; version: number }>("SELECT * FROM schema_versions");
  return Object.fromEntries(rows.toArray().map(({ module, version }) => [module, version]));
}

export function isBehind(sql: SqlStorage, modules: Record<string, Versioned>): boolean {
  const stored = storedVersions(sql);
  return Object.entries(modules).some(
    ([name, { migrations }]) => (stored[name] ?? 0) < migrations.length,
  );
}

/** Runs the steps that each module has not had yet: all of them, or up to the versions in `upTo`. */
export function migrate(
  storage: DurableObjectStorage,
  modules: Record<string, Versioned>,
  upTo?: Versions,
): void {
  const { sql } = storage;
  storage.transactionSync(() => {
    // Durable Objects do not allow `PRAGMA user_version`.
    sql.exec(`CREATE TABLE IF NOT EXISTS schema_versions (
      module TEXT PRIMARY KEY, version INTEGER NOT NULL
    ) WITHOUT ROWID`);
    const stored = storedVersions(sql);
    for (const [name, { migrations }] of Object.entries(modules)) {
      const target = upTo ? (upTo[name] ?? 0) : migrations.length;
      const steps = migrations.slice(stored[name] ?? 0, target);
      for (const step of steps) sql.exec(step);
      if (steps.length) sql.exec("REPLACE INTO schema_versions VALUES (?, ?)", name, target);
    }
  });
}
