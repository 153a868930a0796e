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

  const handle = recovering(async (c) => {
    if (readInput) await readInput(c);
    return writeOutput(c, await route.handler(c));
  });

  return (c) => {
    if (httpsOnly && !isSecure(c)) throw httpError("https_required", "Call this route over HTTPS.");
    return access === anyone
      ? handle(c)
      : access.check(c, (grant) => handle(Object.assign(c, grant)));
  };
}

function isSecure(c: Context): boolean {
  return c.request.url.startsWith("https:") || c.app.isDevelopment(c.env);
}
