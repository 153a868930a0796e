import { type Logs, logsFor } from "#limiter";
import { foldCells } from "../analytics/traffic.ts";
import { findKey } from "../keys/lookup.ts";
import { type KeyRow, keyRow } from "../keys/rows.ts";
import { update } from "../storage/rows.ts";
import { termsOf } from "../tenant/settings.ts";
import type { Store } from "../tenant/store.ts";
import { exchange } from "./exchange.ts";
import type { Books } from "./ledger.ts";
import type { Grant, Message } from "./protocol.ts";

/** More cells than this are moved out of the ledger, which is written whole on every call. */
const MAX_PENDING_CELLS = 24;

/** Runs the meter's pure code over a tenant's storage. */
export function withBooks<T>(store: Store, work: (books: Books) => T): T {
  const { ledger, settings } = store;
  const opened = new Map<string, { logs: Logs; stored: string }>();

  function keyLogs(keyId: string): Logs {
    let key = opened.get(keyId);
    if (!key) {
      const { logs: stored, limits } = keyRow(store, keyId);
      key = { stored, logs: logsFor(JSON.parse(stored), JSON.parse(limits), store.nowMs) };
      opened.set(keyId, key);
    }
    return key.logs;
  }

  const tenant = { tier: settings.tier, origins: settings.origins };
  const result = work({
    ledger,
    terms: termsOf(settings),
    tenant,
    keyLogs,
    findKey: (hash) => findKey(store, hash),
  });

  for (const [keyId, { logs, stored }] of opened) {
    const json = JSON.stringify(logs);
    if (json !== stored) update<KeyRow>(store.sql, "keys", keyId, { logs: json });
  }
  return result;
}

export function answerMessage(
  store: Store,
  message: Message,
): { grant: Grant | null; changed: boolean } {
  const answer = withBooks(store, (books) => exchange(books, message, store.nowMs));
  if (Object.keys(store.ledger.cells).length > MAX_PENDING_CELLS) foldCells(store);
  return answer;
}
