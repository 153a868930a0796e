import { httpError } from "../errors.ts";
import type { Middleware } from "../middleware.ts";

/** Answers 504 and aborts `c.signal` when no response has begun in time. A body may take longer. */
export function timeout(ms: number): Middleware {
  // Timers overflow past 32 bits and fire at once.
  if (!(ms > 0 && ms < 2 ** 31)) throw new Error(`timeout: ${ms} is not a usable number of ms.`);

  return (c, next) => {
    const late = new AbortController();
    c.signal = AbortSignal.any([c.signal, late.signal]);
    const answer = next();
    return new Promise<Response>((resolve, reject) => {
      const timer = setTimeout(() => {
        const error = httpError("timeout", `There was no answer within ${ms} ms.`);
        reject(error);
        late.abort(error);
      }, ms);
      answer.then((response) => {
        clearTimeout(timer);
        // Nobody will read a late body, and cancelling frees whatever feeds it.
        if (late.signal.aborted) response.body?.cancel().catch(() => {});
        resolve(response);
      });
    });
  };
}
