// Runs look-ups for `/<router>/<routes>/<count>`. Each finds the route and reads all its params.
import { Hono } from "hono";
import { addRoute, createRouter, findRoute as findInRou3 } from "rou3";
import type { Method, Route } from "../../src/http/route.ts";
import { buildRouteTable, findRoute } from "../../src/http/route-table.ts";

type Pattern = [method: Method, path: string];
type Find = (method: string, path: string) => Record<string, string> | undefined;

const NOUNS =
  "users teams repos issues gists orders carts invoices plans events files notes tags hooks jobs runs zones rules alerts tokens".split(
    " ",
  );
const KINDS = [
  "",
  ..."archived shared draft public private legacy pending pinned external"
    .split(" ")
    .map((kind) => `${kind}-`),
];

/** Ten routes for each resource: three static, five with one param, two with two. */
function restRoutes(count: number): Pattern[] {
  const resources = KINDS.flatMap((kind) => NOUNS.map((noun) => `/api/v1/${kind}${noun}`));
  return resources.slice(0, count / 10).flatMap((base): Pattern[] => [
    ["GET", base],
    ["POST", base],
    ["POST", `${base}/search`],
    ["GET", `${base}/:id`],
    ["PATCH", `${base}/:id`],
    ["DELETE", `${base}/:id`],
    ["GET", `${base}/:id/comments`],
    ["PUT", `${base}/:id/labels`],
    ["GET", `${base}/:id/comments/:comment`],
    ["DELETE", `${base}/:id/comments/:comment`],
  ]);
}

const routers: Record<string, (patterns: Pattern[]) => Find> = {
  tollgate(patterns) {
    const table = buildRouteTable(
      patterns.map(([method, path]) => ({ route: { method, path } as Route })),
    );
    return (method, path) => findRoute(table, method, path)?.params;
  },
  hono(patterns) {
    const { router } = new Hono();
    for (const [method, path] of patterns) router.add(method, path, null as never);
    return (method, path) => {
      const [[found], stash] = router.match(method, path);
      if (!found || !stash) return found?.[1] as Record<string, string> | undefined;
      const params: Record<string, string> = {};
      for (const name in found[1]) params[name] = stash[found[1][name] as number] as string;
      return params;
    };
  },
  rou3(patterns) {
    const router = createRouter();
    for (const [method, path] of patterns) addRoute(router, method, path, {});
    return (method, path) => {
      const found = findInRou3(router, method, path);
      return found && (found.params ?? {});
    };
  },
};

const built = new Map<string, { find: Find; requests: [method: string, url: string][] }>();

function prepare(name: string, size: number): NonNullable<ReturnType<typeof built.get>> {
  const patterns = restRoutes(size);
  // 2,000 requests at either size, spread over all the routes in a scattered order.
  const requests = Array.from({ length: 2000 }, (_, index): [string, string] => {
    const [method, path] = patterns[(index * 7919) % size] as Pattern;
    return [
      method,
      `https://api.example${path.replace(":id", `${100_000 + index}`).replace(":comment", `c${index}`)}`,
    ];
  });
  return {
    find: (routers[name] as (patterns: Pattern[]) => Find)(patterns),
    requests: JSON.parse(JSON.stringify(requests)),
  };
}

export default {
  fetch(request: Request): Response {
    const [, name = "", size, count] = new URL(request.url).pathname.split("/");
    const prepared = built.get(name + size) ?? prepare(name, Number(size));
    built.set(name + size, prepared);

    const { find, requests } = prepared;
    let characters = 0;
    for (let index = 0, end = Number(count); index < end; index++) {
      const [method, url] = requests[index % requests.length] as [string, string];
      // Sliced afresh, as from a real request, so that no router gains from a cached string hash.
      const params = find(method, url.slice("https://api.example".length));
      if (!params) throw new Error(`${name} found no route for ${method} ${url}`);
      characters += (params.id?.length ?? 0) + (params.comment?.length ?? 0);
    }
    return Response.json({ characters });
  },
};
