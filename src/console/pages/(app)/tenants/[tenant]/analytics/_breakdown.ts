import { api } from "../../../../../api/client.ts";
import { ApiError } from "../../../../../api/request.ts";
import type { Analytics } from "../../../../../api/types.ts";
import type { RangeQuery } from "./_range.ts";

interface Share {
  id: string;
  name: string;
  requests: number;
  units: number;
  limited: number;
  errors: number;
}

export interface Breakdown {
  /** The busiest first. */
  shares: Share[];
  /** There was more than the console reads or shows. The export has all of it. */
  isCut: boolean;
}

const MAX_PAGES = 5;
const MAX_SHARES = 100;

/** Adds up each service's or key's rows. `undefined` when the tier has no breakdown. */
export async function loadBreakdown(
  path: string,
  range: RangeQuery & { by: string },
  signal: AbortSignal,
): Promise<Breakdown | undefined> {
  const shares = new Map<string, Share>();
  let cursor: string | undefined;
  try {
    for (let page = 0; page === 0 || (cursor && page < MAX_PAGES); page++) {
      const query = { ...range, limit: 1000, cursor };
      const { items, nextCursor } = await api<Analytics>("GET", path, { query, signal });
      for (const row of items) add(shares, row);
      cursor = nextCursor ?? undefined;
    }
  } catch (error) {
    if (error instanceof ApiError && error.status === 403) return undefined;
    throw error;
  }
  const sorted = [...shares.values()].sort((a, b) => b.requests - a.requests);
  return {
    shares: sorted.slice(0, MAX_SHARES),
    isCut: Boolean(cursor) || shares.size > MAX_SHARES,
  };
}

function add(shares: Map<string, Share>, row: Analytics["items"][number]): void {
  const id = row.keyId ?? row.service ?? "";
  const name = row.keyName ?? id;
  const share = shares.get(id) ?? { id, name, requests: 0, units: 0, limited: 0, errors: 0 };
  share.requests += row.requests;
  share.units += row.units;
  share.limited += row.limited;
  share.errors += row.statuses["5xx"];
  shares.set(id, share);
}
