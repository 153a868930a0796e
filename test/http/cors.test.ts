import { expect, it, vi } from "vitest";
import { cors, route, router } from "#http";
import { captureErrors, fail, get, serve } from "../support/serve-routes.ts";

const APP = "https://app.test";
const from = (origin) => ({ headers: { origin } });
const preflight = (origin, more) => ({
  method: "OPTIONS",
  headers: { origin, "access-control-request-method": "PUT", ...more },
});
const withCors = (options, routes = get("/")) => serve(routes, { use: [cors(options)] });

async function corsHeaders(pending) {
  const all = [...(await pending).headers].filter(([name]) => /^(access-control|vary)/.test(name));
  return Object.fromEntries(
    all.map(([name, value]) => [name.replace("access-control-", ""), value]),
  );
}

it("gives every caller the same headers for *", async () => {
  const call = withCors({ origin: "*", exposeHeaders: ["A", "B"] });
  for (const init of [{}, from(APP)]) {
    expect(await corsHeaders(call("/", init))).toEqual({
      "allow-origin": "*",
      "expose-headers": "A, B",
    });
  }
});

it.each([
  ["list", ["https://App.test:443/"]],
  ["pattern", /https:\/\/app\.test/g],
  ["function", (origin) => origin === APP],
  ["async function", async (origin, c) => origin === APP && c.env.NAME === "test"],
])("admits only the origins of a %s, and always varies", async (_kind, origin) => {
  const call = withCors({ origin, credentials: true });
  const admitted = { "allow-origin": APP, "allow-credentials": "true", vary: "Origin" };
  expect(await corsHeaders(call("/", from(APP)))).toEqual(admitted);
  expect(await corsHeaders(call("/", from(APP)))).toEqual(admitted);
  for (const init of [{}, from(`${APP}.other.test`), from("null"), preflight("https://b.test")]) {
    expect(await corsHeaders(call("/", init))).toEqual({ vary: "Origin" });
  }
});

it("answers a preflight without reaching the route", async () => {
  const handler = vi.fn();
  const call = withCors({ origin: "*" }, route({ method: "ALL", path: "/", handler }));
  const response = call("/", preflight(APP, { "access-control-request-headers": "authorization" }));
  expect((await response).status).toBe(204);
  expect(await corsHeaders(response)).toEqual({
    "allow-origin": "*",
    "allow-methods": "PUT",
    "allow-headers": "authorization",
    "max-age": "7200",
    vary: "Access-Control-Request-Method, Access-Control-Request-Headers",
  });
  expect(handler).not.toHaveBeenCalled();

  await call("/", { method: "OPTIONS", ...from(APP) });
  expect(handler).toHaveBeenCalledOnce();
});

it("answers a router's preflights with its own settings", async () => {
  const use = [
    cors({ origin: [APP], methods: ["get", "PUT"], headers: ["X-A"], maxAgeSeconds: 0 }),
  ];
  const routes = [
    get("/a"),
    router({ use, routes: route({ method: "PUT", path: "/a", handler: fail() }) }),
  ];
  expect(await corsHeaders(serve(routes)("/a", preflight(APP)))).toEqual({
    "allow-origin": APP,
    "allow-methods": "GET, PUT",
    "allow-headers": "X-A",
    "max-age": "0",
    vary: "Origin",
  });
});

it.for(["/", "/missing", "/%"])("puts its headers on the error for %s", async (path, test) => {
  captureErrors(test);
  const response = await withCors({ origin: [APP] }, get("/", fail()))(path, from(APP));
  expect([response.ok, response.headers.get("access-control-allow-origin")]).toEqual([false, APP]);
});

it("overrules an upstream's policy", async () => {
  const headers = {
    "access-control-allow-origin": "https://b.test",
    "access-control-allow-credentials": "true",
    vary: "origin",
  };
  const upstream = get("/", () => new Response("ok", { headers }));
  expect(await corsHeaders(withCors({ origin: "*" }, upstream)())).toEqual({
    "allow-origin": "*",
    vary: "origin",
  });
  expect(
    await corsHeaders(withCors({ origin: [APP] }, upstream)("/", from("https://b.test"))),
  ).toEqual({ vary: "origin" });
});

it.each([
  { origin: "*", credentials: true },
  { origin: ["app.test"] },
  { origin: ["https://*.app.test"] },
  { origin: ["https://app.test/path"] },
  { origin: APP },
])("refuses %j at start-up", (options) => {
  expect(() => cors(options)).toThrow("cors:");
});
