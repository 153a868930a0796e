import type { Context } from "../context.ts";
import { httpError } from "../errors.ts";
import type { Middleware } from "../middleware.ts";

/** Answers 403 unless `allows` returns exactly `true`. It may throw an error of its own. */
export function guard(
  allows: (c: Context) => boolean | Promise<boolean>,
  detail = "You may not do this.",
): Middleware {
  return async (c, next) => {
    if ((await allows(c)) !== true) throw httpError("forbidden", detail);
    return next();
  };
}
