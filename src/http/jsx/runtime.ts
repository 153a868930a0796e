// The compiler turns JSX into calls to this module; see "jsxImportSource" in tsconfig.json.
import type { Middleware } from "../middleware.ts";
import type { Method, Route } from "../route.ts";
import { type RouterOptions, router } from "../router.ts";

/** Elements and plain routes. `false` and the like are skipped, for `{enabled && <get … />}`. */
type Children = Route | boolean | null | undefined | readonly Children[];

type RouteProps = Omit<Route, "method"> & { children?: never };

interface Elements extends Record<Lowercase<Method> | "all", RouteProps> {
  router: Omit<RouterOptions, "routes"> & { children: Children };
  use: { middleware: Middleware | readonly Middleware[]; children: Children };
}

export declare namespace JSX {
  type Element = Route[];
  type IntrinsicElements = Elements;
  interface ElementChildrenAttribute {
    children: unknown;
  }
}

const ROUTE_TAG = /^(get|head|post|put|patch|delete|options|query|all)$/;

export function jsx(tag: string | ((props: object) => Route[]), props: object): Route[] {
  if (typeof tag === "function") return tag(props);
  if (ROUTE_TAG.test(tag)) {
    return [{ method: tag.toUpperCase() as Method | "ALL", ...(props as RouteProps) }];
  }
  if (tag === "router") {
    const { children, ...options } = props as Elements["router"];
    return router({ ...options, routes: routesIn(children) });
  }
  if (tag === "use") {
    const { middleware, children } = props as Elements["use"];
    // Left empty beside some routes, it would look like a guard and guard nothing.
    if (!("children" in props))
      throw new Error("<use> applies to the routes inside it: it has none.");
    return router({ use: [middleware].flat(), routes: routesIn(children) });
  }
  throw new Error(`<${tag}> is not a route element.`);
}

// The names that compilers call for several children and in development.
export { jsx as jsxs, jsx as jsxDEV };

export function Fragment({ children }: { children?: Children }): Route[] {
  return routesIn(children);
}

function routesIn(children: Children): Route[] {
  if (Array.isArray(children)) return children.flatMap(routesIn);
  if (!children || children === true) return [];
  if (typeof children === "object" && "handler" in children) return [children];
  throw new Error(`Expected a route with a handler, not ${JSON.stringify(children)}.`);
}
