import type { Access } from "./access.ts";
import type { Context, Execution } from "./context.ts";
import type { Route } from "./route.ts";
import { joinPath } from "./router.ts";

export interface MountOptions {
  prefix: string;
  access?: Access;
  /** Gets each request under the prefix, with the prefix taken off its URL. */
  fetch(request: Request, env: Env, execution: Execution): Response | Promise<Response>;
}

/** Puts any fetch handler, such as another app, behind this app's middleware. */
export function mount({ prefix, access, fetch }: MountOptions): Route {
  return {
    method: "ALL",
    path: joinPath(prefix, "/*"),
    hidden: true,
    access,
    handler(c) {
      const url = `${c.url.origin}${innerPath(c)}${c.search}`;
      return fetch(new Request(url, c.request), c.env, c.execution);
    },
  };
}

/** Cut from the canonical path, so that the handler sees the path that the guards saw. */
function innerPath({ path, rawPath, params }: Context): string {
  // The wildcard's text has lost the difference between `/` and `%2F`, but gives the length.
  let start = path.length;
  for (let left = params["*"]?.length ?? 0; left > 0; left--) {
    start -= path[start - 3] === "%" ? 3 : 1;
  }
  const rest = encodeURI(path.slice(start))
    .replace(/%25(2F|25)/g, "%$1")
    .replace(/[?#]/g, encodeURIComponent);
  // A handler that redirects `/docs` to `/docs/` would loop if it never saw the slash.
  const slash = rest && !rest.endsWith("/") && rawPath.endsWith("/") ? "/" : "";
  return `/${rest}${slash}`;
}
