import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { KEY_PREFIX } from "../../src/assets/manifest.ts";
import { inScratchFolder } from "../project.ts";
import { wrangler } from "../wrangler.ts";
import { type Namespace, namespaceArgs } from "./namespace.ts";
import { query } from "./target.ts";

export type Entry = [key: string, bytes: Buffer];

/** wrangler splits an upload by count alone, while the API takes 100 MB, base64 included. */
const BATCH_BYTES = 32 * 1024 * 1024;

/** The keys under the static files' prefix. Nothing else in the namespace is ever looked at. */
export async function listKeys(kv: Namespace): Promise<string[]> {
  const command = ["kv", "key", "list", `--prefix=${KEY_PREFIX}`, ...namespaceArgs(kv)];
  return (await query<{ name: string }[]>(kv.target, command)).map(({ name }) => name);
}

export function getJson<T>(kv: Namespace, key: string): Promise<T> {
  return query(kv.target, ["kv", "key", "get", key, "--text", ...namespaceArgs(kv)]);
}

export function putEntries(kv: Namespace, entries: readonly Entry[]): Promise<void> {
  const items = entries.map(([key, bytes]) => ({
    key,
    value: bytes.toString("base64"),
    base64: true,
  }));
  return bulk(kv, "put", items);
}

export function deleteKeys(kv: Namespace, keys: readonly string[]): Promise<void> {
  return bulk(kv, "delete", keys);
}

export function inBatches(entries: Iterable<Entry>, maxBytes = BATCH_BYTES): Entry[][] {
  const batches: Entry[][] = [];
  let room = -1;
  for (const entry of entries) {
    if (entry[1].length > room) {
      batches.push([]);
      room = maxBytes;
    }
    batches.at(-1)?.push(entry);
    room -= entry[1].length;
  }
  return batches;
}

function bulk(kv: Namespace, verb: "put" | "delete", items: readonly unknown[]): Promise<void> {
  return inScratchFolder(async (folder) => {
    const file = join(folder, "items.json");
    writeFileSync(file, JSON.stringify(items));
    const force = verb === "delete" ? ["--force"] : [];
    await wrangler(["kv", "bulk", verb, file, ...force, ...namespaceArgs(kv), ...kv.target.args]);
  });
}
