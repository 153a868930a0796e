import { type Page, type PageQuery, pageOf } from "../storage/page.ts";

/** What the operator's list shows of a tenant. A copy: the tenant's object holds the truth. */
export type Listing = {
  id: string;
  name: string;
  tier: string;
  status: "active" | "suspended";
  requestedTier: string | null;
  createdAtMs: number;
};

export interface ListingQuery extends PageQuery {
  /** Part of an id or a name, in any letter case. */
  search?: string | undefined;
}

export const listings = {
  migrations: [
    `CREATE TABLE listings (
      id TEXT PRIMARY KEY, searchable TEXT NOT NULL, json TEXT NOT NULL
    ) WITHOUT ROWID`,
  ],
};

export function putListing(sql: SqlStorage, listing: Listing): void {
  const searchable = fold(`${listing.id}\n${listing.name}`);
  sql.exec(
    "REPLACE INTO listings VALUES (?, ?, ?)",
    listing.id,
    searchable,
    JSON.stringify(listing),
  );
}

export function removeListing(sql: SqlStorage, id: string): void {
  sql.exec("DELETE FROM listings WHERE id = ?", id);
}

export function findListings(
  sql: SqlStorage,
  { limit, cursor = "", search = "" }: ListingQuery,
): Page<Listing> {
  // `instr` and not `LIKE`, whose patterns have wildcards and may be only 50 bytes long.
  const query =
    "SELECT json FROM listings WHERE id > ? AND instr(searchable, ?) ORDER BY id LIMIT ?";
  const rows = sql.exec<{ json: string }>(query, cursor, fold(search.trim()), limit + 1).toArray();
  return pageOf(
    rows.map(({ json }): Listing => JSON.parse(json)),
    limit,
    ({ id }) => id,
  );
}

/** SQLite lower-cases only ASCII. */
function fold(text: string): string {
  return text.normalize("NFKC").toLowerCase();
}
