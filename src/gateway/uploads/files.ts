import { gatewayError } from "../errors.ts";
import { hasTable } from "../storage/schema.ts";
import type { Tenant } from "../tenant/client.ts";
import { ABANDONED_MS, type Upload } from "./module.ts";

export function uploadKey(tenantId: string, id: string): string {
  return `upload/${tenantId}/${id}`;
}

export async function saveUpload(
  env: Env,
  tenant: Tenant,
  type: string,
  bytes: Uint8Array,
): Promise<Upload> {
  const id = await tenant.uploads.reserve(type, bytes.byteLength);
  const key = uploadKey(tenant.id, id);
  await env.FILES.put(key, bytes);
  return tenant.uploads.confirm(id).catch(async (error: { code?: string }) => {
    // The tenant was deleted meanwhile, so nothing else would ever remove the file.
    if (error.code?.endsWith("not_found")) await env.FILES.delete(key);
    throw error;
  });
}

export async function readUpload(
  env: Env,
  tenant: Tenant,
  id: string,
): Promise<Upload & { body: ReadableStream }> {
  const upload = await tenant.uploads.get(id);
  const body = await env.FILES.get(uploadKey(tenant.id, id), "stream");
  if (body) return { ...upload, body };
  throw gatewayError("upload_not_ready", "A new file can take a minute to reach every location.");
}

export async function deleteUpload(env: Env, tenant: Tenant, id: string): Promise<void> {
  await tenant.uploads.remove(id);
  try {
    await env.FILES.delete(uploadKey(tenant.id, id));
    await tenant.uploads.forget(id);
  } catch {
    // KV refuses a second write to one key within a second. `sweepUploads` will finish this.
  }
}

/** Removes what failed uploads and deletions have left behind. */
export function sweepUploads(
  sql: SqlStorage,
  env: Env,
  tenantId: string,
  nowMs: number,
): Promise<void> {
  return eraseUploads(
    sql,
    env,
    tenantId,
    `NOT isStored AND createdAtMs <= ${nowMs - ABANDONED_MS}`,
  );
}

/** Goes by the rows, since a KV listing can miss the newest files. Picks up where it stopped. */
export async function eraseUploads(
  sql: SqlStorage,
  env: Env,
  tenantId: string,
  where = "TRUE",
): Promise<void> {
  while (hasTable(sql, "uploads")) {
    const rows = sql
      .exec<{ id: string }>(`SELECT id FROM uploads WHERE ${where} LIMIT 50`)
      .toArray();
    if (rows.length === 0) return;
    await Promise.all(rows.map(({ id }) => env.FILES.delete(uploadKey(tenantId, id))));
    for (const { id } of rows) sql.exec("DELETE FROM uploads WHERE id = ?", id);
  }
}
