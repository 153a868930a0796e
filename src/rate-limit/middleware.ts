import { type Context, httpError, type Middleware } from "#http";
import { limitMistake } from "#limiter";
import { clientNetwork } from "./address.ts";
import { enforce } from "./enforce.ts";

export interface RateLimitOptions {
  limit: number;
  /** In seconds. */
  window: number;
  /** Shown in the headers. Limiters with the same name, limit and window share their counts. */
  name?: string;
  /** Who is counted. By default the client's address, or its /64 for IPv6. */
  key?(c: Context): string | Promise<string>;
  /** Whether a response keeps its charge. Count only failures to throttle guessing. */
  counts?(response: Response): boolean;
}

/** Admits at most `limit` requests for each key in any span of `window` seconds. */
export function rateLimit(options: RateLimitOptions): Middleware {
  const { name = "default", key = clientNetwork, counts } = options;
  const limit = { name, limit: options.limit, window: options.window };
  const mistake = limitMistake(limit);
  if (mistake) throw new Error(`rateLimit "${name}": ${mistake}.`);

  return async (c, next) => {
    const object = c.env.RATE_LIMITS.getByName(
      `${name}:${limit.limit}:${limit.window}:${await key(c)}`,
    );
    const { standing, atMs } = await object.take(limit).catch((reason: unknown) => {
      const headers = { "retry-after": "1" };
      throw httpError("unavailable", "The rate limiter cannot be reached.", { reason, headers });
    });
    enforce(c, standing);

    const response = await next();
    // If this fails the charge stays, which is the safe side.
    if (counts && !counts(response)) await object.giveBack(atMs).catch(() => {});
    return response;
  };
}
