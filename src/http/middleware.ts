import type { Context } from "./context.ts";

/** Runs the rest of the chain. It never rejects: an error further in arrives as its response. */
export type Next = () => Promise<Response>;

export type Middleware = (c: Context, next: Next) => Response | Promise<Response>;

export type Responder = (c: Context) => Response | Promise<Response>;

/** A responder that never throws or rejects. */
type Chain = (c: Context) => Promise<Response>;

/** Wraps `innermost` in each middleware, the first outermost. Called once per route. */
export function compose(middleware: readonly Middleware[], innermost: Responder): Chain {
  return middleware.reduceRight(wrap, recovering(innermost));
}

function wrap(inner: Chain, layer: Middleware): Chain {
  return (c) => {
    let fromNext: Promise<Response> | undefined;
    const next: Next = () => {
      if (fromNext) throw new Error("A middleware called next() twice.");
      fromNext = inner(c);
      return fromNext;
    };
    try {
      const outcome = layer(c, next);
      // A layer that ends in `return next()` needs no check, and so costs no promise of its own.
      return fromNext && outcome === fromNext ? fromNext : settle(c, outcome);
    } catch (thrown) {
      return c.app.recover(thrown, c);
    }
  };
}

export function recovering(respond: Responder): Chain {
  return (c) => {
    try {
      const outcome = respond(c);
      return outcome instanceof Response ? Promise.resolve(outcome) : settle(c, outcome);
    } catch (thrown) {
      return c.app.recover(thrown, c);
    }
  };
}

async function settle(c: Context, outcome: Response | Promise<Response>): Promise<Response> {
  try {
    const response = await outcome;
    if (response instanceof Response) return response;
    throw new Error("A middleware must return a Response, such as the one from next().");
  } catch (thrown) {
    return c.app.recover(thrown, c);
  }
}
