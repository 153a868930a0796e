import type { Caller } from "../access/caller.ts";
import { rollMonths } from "../billing/plans.ts";
import { gatewayError } from "../errors.ts";
import type { Ledger } from "../meter/ledger.ts";
import { first } from "../storage/rows.ts";
import { hasTable, migrate } from "../storage/schema.ts";
import { modules } from "./modules.ts";
import type { Settings, Store } from "./store.ts";

/** The two rows that every metered call needs, and so are kept in memory between calls. */
export interface Documents {
  settings: Settings;
  ledger: Ledger;
}

/** Opens a tenant's storage and runs transactions on it. */
export class Records {
  readonly #storage: DurableObjectStorage;
  #documents: Documents | undefined;
  #stored = { settings: "", ledger: "" };

  constructor(storage: DurableObjectStorage) {
    this.#storage = storage;
  }

  /** The tenant's settings, if there is a tenant. Stores nothing when there is none. */
  get settings(): Settings | undefined {
    this.#documents ??= this.#open();
    return this.#documents?.settings;
  }

  /** Runs `work` all or nothing. When it returns `false` the ledger is not worth storing. */
  transact<T>(caller: Caller, work: (store: Store) => T, storeLedger = (_result: T) => true): T {
    const documents = this.settings && this.#documents;
    if (!documents) throw gatewayError("tenant_not_found", "There is no such tenant.");
    const nowMs = Math.max(Date.now(), documents.ledger.clockMs, documents.settings.monthMs);
    const store: Store = { ...documents, sql: this.#storage.sql, nowMs, caller };
    try {
      return this.#storage.transactionSync(() => {
        rollMonths(store);
        const result = work(store);
        this.#write("settings", store.settings);
        if (storeLedger(result)) this.#write("ledger", store.ledger);
        return result;
      });
    } catch (error) {
      // SQLite has rolled back, and memory has not.
      this.forget();
      throw error;
    }
  }

  /** Makes the tenant exist, in one transaction with `work`. The `documents` table must be there. */
  establish(documents: Documents, caller: Caller, work: (store: Store) => void): void {
    try {
      this.#storage.transactionSync(() => {
        this.#write("settings", documents.settings);
        this.#write("ledger", documents.ledger);
        this.transact(caller, work);
      });
    } finally {
      this.forget();
    }
  }

  forget(): void {
    this.#documents = undefined;
    this.#stored = { settings: "", ledger: "" };
  }

  #open(): Documents | undefined {
    if (!hasTable(this.#storage.sql, "documents") || !this.#read("settings")) return undefined;
    migrate(this.#storage, modules);
    this.#stored = { settings: this.#read("settings"), ledger: this.#read("ledger") };
    return { settings: JSON.parse(this.#stored.settings), ledger: JSON.parse(this.#stored.ledger) };
  }

  #read(name: keyof Documents): string {
    const query = "SELECT json FROM documents WHERE name = ?";
    return first<{ json: string }>(this.#storage.sql, query, name)?.json ?? "";
  }

  #write(name: keyof Documents, document: object): void {
    const json = JSON.stringify(document);
    if (json === this.#stored[name]) return;
    const query =
      "INSERT INTO documents VALUES (?, ?) ON CONFLICT DO UPDATE SET json = excluded.json";
    this.#storage.sql.exec(query, name, json);
    this.#stored[name] = json;
  }
}
