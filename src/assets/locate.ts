import type { Context } from "#http";
import type { Manifest, StaticFile } from "./manifest.ts";

export interface Fallback {
  /** The paths that the page answers for. Default `/`. */
  prefix?: string;
  /** Default: `index.html` under the prefix. */
  file?: string;
  /** Prefixes that stay 404. Default `["/api"]`. */
  except?: readonly string[];
}

export interface LocateOptions {
  /** Names that stand for their folder. Default `["index.html"]`. */
  index?: readonly string[];
  /** Tried in turn when no file has the path: `/about` finds `/about.html`. Default `["html"]`. */
  extensions?: readonly string[];
  /** Sends one page for the paths that a single-page app routes in the browser. */
  fallback?: Fallback;
}

export interface Located extends StaticFile {
  /** The file's path in the manifest. */
  path: string;
  foundAs: "name" | "index" | "fallback";
}

/** Finds the file that answers for a plain, unescaped path. */
export function locate(
  manifest: Manifest,
  path: string,
  { index = ["index.html"], extensions = ["html"], fallback }: LocateOptions,
  c: Context,
): Located | undefined {
  const first = (paths: string[], foundAs: Located["foundAs"]): Located | undefined => {
    for (const candidate of paths) {
      const file = manifest[candidate];
      if (file) return { ...file, path: candidate, foundAs };
    }
    return undefined;
  };
  const byName = [path, ...extensions.map((extension) => `${path}.${extension}`)];
  const byIndex = index.map((name) => asFolder(path) + name);

  const found = first(byName, "name") ?? first(byIndex, "index");
  if (found || !fallback || !fallsBack(path, fallback, c)) return found;
  return first([fallback.file ?? `${asFolder(fallback.prefix ?? "/")}index.html`], "fallback");
}

function fallsBack(
  path: string,
  { prefix = "/", except = ["/api"] }: Fallback,
  c: Context,
): boolean {
  const isUnder = (folder: string): boolean => asFolder(path).startsWith(asFolder(folder));
  if (c.method !== "GET" && c.method !== "HEAD") return false;
  if (!isUnder(prefix) || except.some(isUnder) || path.includes("/.")) return false;
  // A script or image that is missing has to fail as one, not arrive as HTML.
  if (path.includes(".", path.lastIndexOf("/"))) return false;
  if (prefix !== "/") return true;
  // A page for the whole site leaves alone every top-level segment that has routes.
  const top = path.split("/")[1];
  return !top || !c.app.routes.some((route) => route.path.split("/")[1] === top);
}

function asFolder(path: string): string {
  return path.endsWith("/") ? path : `${path}/`;
}
