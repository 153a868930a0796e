import { type Context, httpError, redirect } from "#http";
import { type LocateOptions, locate } from "./locate.ts";
import type { Manifest, StaticFile } from "./manifest.ts";
import { readFile, sendFile } from "./send.ts";

export interface StaticFilesOptions extends LocateOptions {
  /** `import { manifest } from "#manifest"`. */
  manifest: Manifest;
  kv(env: Env): KVNamespace;
  /** Names that start with a dot: 404 (the default), 403, or served. `/.well-known` always is. */
  dotfiles?: "ignore" | "deny" | "allow";
  /** Redirects `/guide` to `/guide/`, for index files with relative links. */
  redirectFolders?: boolean;
  /** How long browsers keep a file that is neither HTML nor fingerprinted. Default 0. */
  maxAgeSeconds?: number;
  /** Changes the headers of a file's response, whether 200, 206 or 304. */
  headers?(headers: Headers, file: StaticFile & { path: string }, c: Context): void;
}

export interface StaticFiles {
  /** The handler, for `createApp({ notFound })`. */
  (c: Context): Promise<Response>;
  /** The text of the file at exactly this path, such as a page's shell. */
  text(env: Env, path: string): Promise<string>;
}

const ALLOW = { allow: "GET, HEAD, OPTIONS" };

/** Serves the built files from KV. Only a response with a body reads from it. */
export function staticFiles(options: StaticFilesOptions): StaticFiles {
  const { manifest, kv, dotfiles = "ignore", maxAgeSeconds = 0 } = options;

  async function serve(c: Context): Promise<Response> {
    const path = plainPath(c.path);
    const isRefused = dotfiles !== "allow" && isHidden(c.path);
    if (isRefused && dotfiles === "deny") throw httpError("forbidden", "Dotfiles are not served.");
    const file = path && !isRefused ? locate(manifest, path, options, c) : undefined;
    if (!file) throw httpError("not_found", "There is nothing at this path.");

    if (c.method === "OPTIONS") return c.respond(null, { status: 204, headers: ALLOW });
    if (c.method !== "GET" && c.method !== "HEAD") {
      throw httpError("method_not_allowed", `This path takes ${ALLOW.allow}.`, { headers: ALLOW });
    }
    if (options.redirectFolders && file.foundAs === "index" && !c.rawPath.endsWith("/")) {
      const folder = file.path.split("/").slice(0, -1).map(encodeURIComponent).join("/");
      return redirect(`${folder}/${c.search}`, 308);
    }

    const headers = new Headers({
      "accept-ranges": "bytes",
      "cache-control": cacheControl(file, maxAgeSeconds),
      "content-type": file.type,
      etag: `"${file.hash}"`,
      "x-content-type-options": "nosniff",
    });
    options.headers?.(headers, file, c);
    return sendFile(c, kv(c.env), file, headers);
  }

  async function text(env: Env, path: string): Promise<string> {
    const file = manifest[path];
    if (!file) throw new Error(`The build made no file at ${path}.`);
    return new Response(await readFile(kv(env), file)).text();
  }

  return Object.assign(serve, { text });
}

/** A canonical path as the manifest spells it. No file has a slash in its name. */
function plainPath(path: string): string | undefined {
  return path.includes("%2F") ? undefined : path.replaceAll("%25", "%").normalize();
}

/** Has a segment that starts with a dot, other than the `/.well-known` of RFC 8615. */
function isHidden(path: string): boolean {
  return path.replace(/^\/\.well-known(?=\/|$)/, "").includes("/.");
}

function cacheControl(file: StaticFile, maxAgeSeconds: number): string {
  // A stale page would ask for fingerprinted files that a newer manifest no longer has.
  if (file.type.startsWith("text/html")) return "no-cache";
  if (file.immutable) return "public, max-age=31536000, immutable";
  return maxAgeSeconds > 0 ? `public, max-age=${maxAgeSeconds}` : "no-cache";
}
