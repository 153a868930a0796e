import type { AppSettings, Context } from "./context.ts";
import { compileEndpoint } from "./endpoint.ts";
import { httpError } from "./errors.ts";
import { compose, type Middleware, type Responder } from "./middleware.ts";
import { methodsOf, type Route, routeName } from "./route.ts";
import { buildRouteTable, findRoute, methodsAt } from "./route-table.ts";

/** Builds the step that hands a request to its route, or answers OPTIONS, 405 or `notFound`. */
export function compileDispatch(routes: readonly Route[], app: AppSettings): Responder {
  for (const route of routes) checkRoute(route, app);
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
    if (!other) return app.notFound(c);
    c.params = other.params;
    return other.value.runOtherMethod(c);
  };
}

function checkRoute(route: Route, { requireAccess, strictSlashes }: AppSettings): void {
  if (requireAccess && !route.access) {
    throw new Error(`${routeName(route)} does not say who may call it. Give it an access rule.`);
  }
  if (!strictSlashes && /\/\/|.\/$/.test(route.path)) {
    throw new Error(
      `${routeName(route)} can never match: drop its extra slash, or set strictSlashes.`,
    );
  }
  // HTTP methods are case-sensitive, so a route for "get" would never be called.
  if (methodsOf(route).some((method) => !/^[A-Z]+$/.test(method))) {
    throw new Error(`${routeName(route)} needs its method in capitals.`);
  }
}
