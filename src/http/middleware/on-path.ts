import { addPattern, canonicalPath, createTrie, matchPath } from "#router";
import type { Middleware } from "../middleware.ts";

/**
 * Runs `middleware` only where the request's whole path fits a pattern. It goes by the path, not
 * by the route, so `/admin/*` also holds when `/:section/users` is the route that answers.
 */
export function onPath(patterns: string | readonly string[], middleware: Middleware): Middleware {
  const scope = createTrie<true>();
  // Left on, a trailing slash would make a scope that covers nothing.
  for (const pattern of [patterns].flat()) addPattern(scope, pattern.replace(/(.)\/$/, "$1"), true);

  function covers(path: string): boolean {
    if (matchPath(scope, path)) return true;
    // A handler's params cannot tell `private%2Fa` from `private/a`, so neither may the scope.
    const asRead = canonicalPath(path.replaceAll("%2F", "/")) ?? path;
    return asRead !== path && matchPath(scope, asRead) !== undefined;
  }

  return (c, next) => (covers(c.path) ? middleware(c, next) : next());
}
