import type { Context } from "./context.ts";

/** Runs the rest of the chain. It never rejects: an error further in arrives as its response. */
export type Next = () => Promise<Response>;

export type Middleware = (c: Context, next: Next) => Response | Promise<Response>;

export type Responder = (c: Context) => Response | Promise<Response>;

/** Wraps `innermost` in each middleware, the first outermost. Called once per route. */
export function compose(
  middleware: readonly Middleware[],
  innermost: Responder,
): (c: Context) => Promise<Response> {
  return middleware.reduceRight<(c: Context) => Promise<Response>>(
    (inner, layer) => recovering((c) => layer(c, once(inner, c))),
    recovering(innermost),
  );
}

function once(inner: (c: Context) => Promise<Response>, c: Context): Next {
  let called = false;
  return () => {
    if (called) throw new Error("A middleware called next() twice.");
    called = true;
    return inner(c);
  };
}

export function recovering(respond: Responder): (c: Context) => Promise<Response> {
  return async (c) => {
    try {
      const response = await respond(c);
      if (response instanceof Response) return response;
      throw new Error("A middleware must return a Response, such as the one from next().");
    } catch (thrown) {
      return c.app.recover(thrown, c);
    }
  };
}
