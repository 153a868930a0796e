import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";

/**
 * Serves one module from workerd through Miniflare's front door. Unlike a direct socket, that
 * rewrites `Accept-Encoding` and compresses by itself, as Cloudflare's edge does.
 */
export async function startBundledWorker(entry) {
  const config = readFileSync(new URL("../../wrangler.toml", import.meta.url), "utf8");
  const { outputFiles } = await build({
    entryPoints: [fileURLToPath(entry)],
    bundle: true,
    format: "esm",
    write: false,
  });
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      modules: true,
      script: outputFiles[0].text,
      compatibilityDate: /^compatibility_date = "(.+)"/m.exec(config)[1],
      cf: false,
      host: "127.0.0.1",
      port: 0,
    }),
  );
  return { origin: (await miniflare.ready).origin, stop: () => miniflare.dispose() };
}
