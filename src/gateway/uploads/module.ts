import { gatewayError } from "../errors.ts";
import { newId } from "../secrets.ts";
import { newestFirst, type Page, type PageQuery } from "../storage/page.ts";
import { byId, first, insert, update } from "../storage/rows.ts";
import { recordChange } from "../tenant/audit.ts";
import type { Store, TenantModule } from "../tenant/store.ts";

/** An export or a deletion touches each file, and one invocation gets 1,000 KV operations. */
const MAX_UPLOADS = 500;

export interface Upload {
  id: string;
  type: string;
  size: number;
  createdAt: Date;
}

/** The row comes before the file and goes after it, so KV never holds a file that no row names. */
type UploadRow = {
  seq: number;
  id: string;
  type: string;
  size: number;
  createdAtMs: number;
  isStored: number;
};

function reserve({ sql, nowMs }: Store, type: string, size: number): string {
  if (first(sql, "SELECT 1 FROM uploads WHERE isStored LIMIT 1 OFFSET ?", MAX_UPLOADS - 1)) {
    throw gatewayError(
      "cap_reached",
      `A tenant can keep ${MAX_UPLOADS} uploads. Delete one first.`,
    );
  }
  return insert<UploadRow>(sql, "uploads", { id: newId("file"), type, size, createdAtMs: nowMs })
    .id;
}

function confirm(store: Store, id: string): Upload {
  update<UploadRow>(store.sql, "uploads", id, { isStored: 1 });
  const upload = get(store, id);
  recordChange(store, "upload.created", id, { type: upload.type, size: upload.size });
  return upload;
}

function get({ sql }: Store, id: string): Upload {
  return present(byId<UploadRow>(sql, "uploads", id, "upload"));
}

function list({ sql }: Store, query: PageQuery): Page<Upload> {
  return newestFirst(sql, "uploads", query, present, "isStored");
}

function remove(store: Store, id: string): void {
  const row = first<UploadRow>(store.sql, "DELETE FROM uploads WHERE id = ? RETURNING *", id);
  if (row?.isStored) recordChange(store, "upload.removed", id);
}

function present({ id, type, size, createdAtMs }: UploadRow): Upload {
  return { id, type, size, createdAt: new Date(createdAtMs) };
}

export const uploads = {
  migrations: [
    `CREATE TABLE uploads (
      seq INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, type TEXT NOT NULL, size INTEGER NOT NULL,
      createdAtMs INTEGER NOT NULL, isStored INTEGER NOT NULL DEFAULT 0
    )`,
  ],
  operations: { reserve, confirm, get, list, remove },
} satisfies TenantModule;
