import type { Context } from "./context.ts";
import { compileEndpoint } from "./endpoint.ts";
import { httpError } from "./errors.ts";
import { compose, type Middleware, type Responder } from "./middleware.ts";
import type { Route } from "./route.ts";
import { buildRouteTable, findRoute, methodsAt } from "./route-table.ts";

/** Builds the step that hands a request to its route, or answers OPTIONS, 405 or `notFound`. */
export function compileDispatch(routes: readonly Route[], notFound: Responder): Responder {
  const table = buildRouteTable(
    routes.map((route) => {
      const use: readonly Middleware[] = route.use ?? [];
      const endpoint = compileEndpoint(route);
      return {
        route,
        run: use.length ? compose(use, endpoint) : endpoint,
        // A router's own CORS middleware has to see the preflights for its routes.
        runOtherMethod: compose(use, answerOtherMethod),
      };
    }),
  );

  function answerOtherMethod(c: Context): Response {
    const allow = [...new Set([...methodsAt(table, c.path), "OPTIONS"])].sort().join(", ");
    if (c.method === "OPTIONS") return c.respond(null, { status: 204, headers: { allow } });
    throw httpError("method_not_allowed", `This path takes ${allow}.`, { headers: { allow } });
  }

  return (c) => {
    const match = findRoute(table, c.method, c.path);
    if (match) {
      c.route = match.value.route;
      c.params = match.params;
      return match.value.run(c);
    }

    const methods = methodsAt(table, c.path);
    const asked = c.request.headers.get("access-control-request-method");
    const method = methods.find((known) => known === asked) ?? methods[0];
    const other = method && findRoute(table, method, c.path);
    if (!other) return notFound(c);
    c.params = other.params;
    return other.value.runOtherMethod(c);
  };
}
