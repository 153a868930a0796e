// What a careful user would write without Tollgate: Hono with CORS, a hashed key, and one Durable
// Object call with one SQLite write per request. It keeps no analytics and has one fixed window.
import { DurableObject } from "cloudflare:workers";
import { Hono, type MiddlewareHandler } from "hono";
import { cors } from "hono/cors";

type Bindings = { COUNTERS: DurableObjectNamespace<Counter>; UPSTREAM_URL: string };
type App = { Bindings: Bindings; Variables: { tenant: string } };
type Decision = { allowed: boolean; limit: number; remaining: number; resetSeconds: number };

const WINDOW_MS = 3_600_000;

export class Counter extends DurableObject<Bindings> {
  readonly #sql = this.ctx.storage.sql;

  register(hash: string, limit: number): void {
    this.#sql.exec(
      "CREATE TABLE keys (hash TEXT PRIMARY KEY, quota INTEGER, period INTEGER, used INTEGER)",
    );
    this.#sql.exec("INSERT INTO keys VALUES (?, ?, 0, 0)", hash, limit);
  }

  /** One statement checks the key and counts the request. Refusals are counted too. */
  take(hash: string): Decision | undefined {
    const period = Math.floor(Date.now() / WINDOW_MS);
    const query = `UPDATE keys SET used = iif(period = ?1, used, 0) + 1, period = ?1
      WHERE hash = ?2 RETURNING quota, used`;
    const [key] = this.#sql.exec<{ quota: number; used: number }>(query, period, hash);
    if (!key) return undefined;
    const { quota: limit, used } = key;
    const resetSeconds = Math.ceil(((period + 1) * WINDOW_MS - Date.now()) / 1000);
    return { allowed: used <= limit, limit, remaining: Math.max(0, limit - used), resetSeconds };
  }
}

async function sha256(text: string): Promise<string> {
  return new Uint8Array(
    await crypto.subtle.digest("SHA-256", new TextEncoder().encode(text)),
  ).toHex();
}

const app = new Hono<App>();

app.use(cors());

app.get("/health", (c) => c.json({ status: "ok" }));

app.post("/tenants/:tenant/:limit", async (c) => {
  const { tenant, limit } = c.req.param();
  const key = `${tenant}_${crypto.randomUUID()}`;
  await c.env.COUNTERS.getByName(tenant).register(await sha256(key), Number(limit));
  return c.text(key);
});

const metered: MiddlewareHandler<App> = async (c, next) => {
  const key = c.req.header("authorization")?.slice("Bearer ".length) ?? "";
  const tenant = key.slice(0, key.indexOf("_"));
  const decision = await c.env.COUNTERS.getByName(tenant).take(await sha256(key));
  if (!decision) return c.json({ error: "unauthorized" }, 401);

  c.header("x-ratelimit-limit", `${decision.limit}`);
  c.header("x-ratelimit-remaining", `${decision.remaining}`);
  c.header("x-ratelimit-reset", `${decision.resetSeconds}`);
  if (!decision.allowed)
    return c.json({ error: "rate_limited" }, 429, { "retry-after": `${decision.resetSeconds}` });
  c.set("tenant", tenant);
  return next();
};

app.get("/greet/:name", metered, (c) =>
  c.json({ hello: c.req.param("name"), tenant: c.get("tenant") }),
);

app.all("/proxy/echo/*", metered, (c) => {
  const { authorization: _, ...headers } = c.req.header();
  const { method, path } = c.req;
  return c.json({
    method,
    path,
    query: c.req.query(),
    headers: { ...headers, "x-tenant-id": c.get("tenant") },
  });
});

app.all("/proxy/upstream/*", metered, async (c) => {
  const request = new Request(
    c.env.UPSTREAM_URL + c.req.path.slice("/proxy/upstream".length),
    c.req.raw,
  );
  request.headers.delete("authorization");
  request.headers.set("x-tenant-id", c.get("tenant"));
  const response = await fetch(request);
  return c.newResponse(response.body, response);
});

export default app;
