import type { Row } from "./rows.ts";

export interface PageQuery {
  limit: number;
  cursor?: string | undefined;
}

export interface Page<T> {
  items: T[];
  /** Pass it as `cursor` for the next page. `null` on the last. */
  nextCursor: string | null;
}

/** Makes a page of up to `limit + 1` rows: the extra one shows that there are more. */
export function pageOf<T>(rows: T[], limit: number, cursorOf: (last: T) => string): Page<T> {
  const items = rows.slice(0, limit);
  const last = items.at(-1);
  return { items, nextCursor: rows.length > limit && last ? cursorOf(last) : null };
}

/** Pages through a table that has a `seq` column, newest first. `where` must come from code. */
export function newestFirst<R extends Row & { seq: number }, T>(
  sql: SqlStorage,
  table: string,
  { limit, cursor }: PageQuery,
  present: (row: R) => T,
  where = "TRUE",
  ...values: SqlStorageValue[]
): Page<T> {
  const query = `SELECT * FROM ${table} WHERE seq < ? AND (${where}) ORDER BY seq DESC LIMIT ?`;
  const rows = sql
    .exec<R>(query, Number(cursor ?? Number.MAX_SAFE_INTEGER), ...values, limit + 1)
    .toArray();
  const { items, nextCursor } = pageOf(rows, limit, (row) => `${row.seq}`);
  return { items: items.map(present), nextCursor };
}
