import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { KEY_PREFIX, storageKey } from "../../src/assets/manifest.ts";
import { selectionIn, valuesOf } from "../arguments.ts";
import { FILES_BINDING, ROOT } from "../project.ts";
import { filesBinding, readConfig } from "../wrangler.ts";
import type { BuiltFile } from "./gather.ts";

/** Where `wrangler dev`, given these arguments, keeps its state. */
export function stateFolder(devArgs: readonly string[]): string {
  return resolve(ROOT, valuesOf(devArgs, "--persist-to").at(-1) ?? ".wrangler/state");
}

/** Puts new files into the local KV of `wrangler dev`, and returns how many there were. */
export async function loadLocal(files: BuiltFile[], devArgs: readonly string[]): Promise<number> {
  const selection = selectionIn(devArgs);
  const wanted = new Map(files.map((file) => [storageKey(file.entry), file.bytes]));
  const storage = join(stateFolder(devArgs), "v3");

  // Most edits change no file. The stamp spares them the start of a second runtime.
  const stampFile = join(storage, "kv/static-files.stamp");
  const stamp = createHash("sha256")
    .update(JSON.stringify([selection, ...wanted.keys()]))
    .update(readFileSync(resolve(ROOT, selection.config ?? "wrangler.toml")))
    .digest("hex");
  if (existsSync(stampFile) && readFileSync(stampFile, "utf8") === stamp) return 0;

  const { id, preview_id } = filesBinding(await readConfig(selection));
  const { convertV4MiniflareOptions, Miniflare } = await import("miniflare");
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      modules: true,
      script: "export default {};",
      cf: false,
      resourcePersistencePath: storage,
      kvNamespaces: { FILES: preview_id ?? id ?? FILES_BINDING },
    }),
  );
  try {
    const kv = await miniflare.getKVNamespace("FILES");
    let cursor: string | undefined;
    do {
      const page = await kv.list({ prefix: KEY_PREFIX, cursor });
      for (const { name } of page.keys) wanted.delete(name);
      cursor = page.list_complete ? undefined : page.cursor;
    } while (cursor);
    for (const [key, bytes] of wanted) await kv.put(key, bytes);
  } finally {
    await miniflare.dispose();
  }
  mkdirSync(join(storage, "kv"), { recursive: true });
  writeFileSync(stampFile, stamp);
  return wanted.size;
}
