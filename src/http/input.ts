import type { Context } from "./context.ts";
import type { Route } from "./route.ts";

/** Builds the step that validates a request's input, or nothing if the route declares none. */
export function compileInput(_route: Route): ((c: Context) => Promise<void>) | undefined {
  return undefined;
}
