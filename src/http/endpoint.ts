import { anyone } from "./access.ts";
import type { Context } from "./context.ts";
import { httpError } from "./errors.ts";
import { compileInput } from "./input.ts";
import { type Responder, recovering } from "./middleware.ts";
import { compileOutput } from "./output.ts";
import type { Route } from "./route.ts";

/** What runs inside a route's middleware: access, validation, the handler, the output schema. */
export function compileEndpoint(route: Route): Responder {
  const { access = anyone, httpsOnly } = route;
  const readInput = compileInput(route);
  const writeOutput = compileOutput(route);

  // A handler that answers at once is spared the promises of an `async` function.
  const answer: Responder = (c) => {
    const value = route.handler(c);
    return isThenable(value)
      ? Promise.resolve(value).then((settled) => writeOutput(c, settled))
      : writeOutput(c, value);
  };
  const handle: Responder = readInput
    ? async (c) => {
        await readInput(c);
        return answer(c);
      }
    : answer;
  const admit = recovering(handle);

  return (c) => {
    if (httpsOnly && !isSecure(c)) throw httpError("https_required", "Call this route over HTTPS.");
    return access === anyone
      ? handle(c)
      : access.check(c, (grant) => admit(Object.assign(c, grant)));
  };
}

function isSecure(c: Context): boolean {
  return c.request.url.startsWith("https:") || c.app.isDevelopment(c.env);
}

/** Not `instanceof Promise`: what a Durable Object's method returns is only like one. */
function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === "function";
}
