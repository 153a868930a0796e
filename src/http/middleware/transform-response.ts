import type { Context } from "../context.ts";
import type { Middleware } from "../middleware.ts";

// biome-ignore lint/suspicious/noConfusingVoidType: a transform may have no return statement
type Outcome = Response | void;

/** Hands `transform` each response, errors included, to change in place or to replace. */
export function transformResponse(
  transform: (response: Response, c: Context) => Outcome | Promise<Outcome>,
): Middleware {
  return async (c, next) => {
    const response = c.own(await next());
    return (await transform(response, c)) ?? response;
  };
}
