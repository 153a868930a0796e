import type { Access } from "./access.ts";
import type { AppSettings, Context } from "./context.ts";
import { compileDispatch } from "./dispatch.ts";
import type { Responder } from "./middleware.ts";
import type { Route } from "./route.ts";
import { joinPath, type Routes, router } from "./router.ts";

export interface LazyRouterOptions {
  /** Every request under it goes to the loaded routes, unless a more specific route takes it. */
  prefix: string;
  load(): Promise<Routes>;
}

/** Lets a request through to the loaded routes, which are checked like any others. */
const decidedInside: Access = {
  description: "Set by each lazy route",
  schemes: [],
  check: (_c, admit) => admit({}),
};

/** A router that is imported by the first request under its prefix, which keeps start-up short. */
export function lazyRouter({ prefix, load }: LazyRouterOptions): Route {
  // By app and full path, as one router can be mounted in several places. Only finished work is
  // kept: a failure is tried again, and no request waits on a promise that another one owns.
  const compiled = new WeakMap<AppSettings, Map<string, Responder>>();

  async function handler(c: Context): Promise<Response> {
    const fullPrefix = c.route?.path.slice(0, -"/*".length) ?? prefix;
    const byPrefix = compiled.get(c.app) ?? new Map<string, Responder>();
    let dispatch = byPrefix.get(fullPrefix);
    if (!dispatch) {
      dispatch = compileDispatch(router({ prefix: fullPrefix, routes: await load() }), c.app);
      compiled.set(c.app, byPrefix.set(fullPrefix, dispatch));
    }
    c.route = undefined;
    return dispatch(c);
  }

  return {
    method: "ALL",
    path: joinPath(prefix, "/*"),
    hidden: true,
    access: decidedInside,
    handler,
  };
}
