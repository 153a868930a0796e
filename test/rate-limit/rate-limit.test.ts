import { evictDurableObject, runDurableObjectAlarm, runInDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { beforeEach, expect, it, vi } from "vitest";
import { createApp } from "#http";
import { clientNetwork, rateLimit } from "#rate-limit";
import { captureErrors, get } from "../support/serve-routes.ts";

// Far ahead, so that the runtime, which keeps real time, never fires an alarm by itself.
beforeEach(() => {
  vi.setSystemTime(new Date("2096-01-01"));
});
const wait = (ms) => vi.setSystemTime(Date.now() + ms);

function limited(options, RATE_LIMITS = env.RATE_LIMITS) {
  const routes = [
    get("/:status", ({ params }) => new Response(null, { status: Number(params.status) })),
  ];
  const app = createApp({ use: [rateLimit({ limit: 2, window: 60, ...options })], routes });
  return (headers = {}, status = 200) =>
    app.fetch(
      new Request(`http://localhost/${status}`, {
        headers: { "cf-connecting-ip": "192.0.2.1", ...headers },
      }),
      { RATE_LIMITS },
      { waitUntil() {} },
    );
}

async function admitted(count, call) {
  const responses = await Promise.all(Array.from({ length: count }, () => call()));
  return responses.filter(({ status }) => status !== 429).length;
}

it("admits exactly its limit in parallel, and remembers across an eviction", async () => {
  const call = limited({ name: "parallel", limit: 20 });
  expect(await admitted(60, call)).toBe(20);
  await evictDurableObject(env.RATE_LIMITS.getByName("parallel:20:60:192.0.2.1"));
  expect((await call()).status).toBe(429);
});

it("sends the limit headers, and a Retry-After that is true", async () => {
  const call = limited({ name: "headers" });
  expect(Object.fromEntries((await call()).headers)).toMatchObject({
    "ratelimit-policy": '"headers";q=2;w=60',
    ratelimit: '"headers";a=1;w=60;r=1;t=60',
    "x-ratelimit-remaining": "1",
  });
  wait(20_000);
  await call();
  const refused = await call();
  expect(refused.headers.get("retry-after")).toBe("40");
  expect(await refused.json()).toMatchObject({
    code: "rate_limited",
    "violated-policies": ["headers"],
  });
  wait(39_999);
  expect(await admitted(3, call)).toBe(0);
  wait(1);
  expect(await admitted(3, call)).toBe(1);
});

it("counts by address and not by X-Forwarded-For, or by a key of one's own", async () => {
  const byAddress = limited({ name: "address", limit: 1 });
  await byAddress();
  expect((await byAddress({ "x-forwarded-for": "192.0.2.9" })).status).toBe(429);
  expect((await byAddress({ "cf-connecting-ip": "192.0.2.2" })).status).toBe(200);

  const byUser = limited({ name: "user", key: async (c) => c.request.headers.get("user") });
  for (const user of ["ann", "b".repeat(5000)])
    expect(await admitted(3, () => byUser({ user }))).toBe(2);
});

it.for([
  ["192.0.2.1", "192.0.2.1"],
  ["::ffff:192.0.2.1", "::ffff:192.0.2.1"],
  ["2001:DB8:0:01:a:b:c:d", "2001:db8:0:1::/64"],
  ["2001:db8::1:a:b:c:d", "2001:db8:0:1::/64"],
  ["::1", "0:0:0:0::/64"],
  [undefined, "unknown"],
])("counts %s as %s", ([clientAddress, network]) => {
  expect(clientNetwork({ clientAddress })).toBe(network);
});

it("gives back what does not count, and holds parallel failures to the limit", async () => {
  const call = limited({ name: "failures", counts: ({ status }) => status === 401 });
  for (let n = 0; n < 5; n++) expect((await call()).status).toBe(200);
  expect(await admitted(10, () => call({}, 401))).toBe(2);
  expect((await call()).status).toBe(429);
});

it("erases a count once it is of no more use, and no sooner", async () => {
  await limited({ name: "erased" })();
  const object = env.RATE_LIMITS.getByName("erased:2:60:192.0.2.1");
  const stored = () =>
    runInDurableObject(object, (_, { storage }) => [...storage.kv.list()].length);
  await runDurableObjectAlarm(object);
  expect(await stored()).toBe(1);
  wait(120_000);
  await runDurableObjectAlarm(object);
  expect([await stored(), await runDurableObjectAlarm(object)]).toEqual([0, false]);
});

it("refuses with 503 when its object cannot be reached", async (test) => {
  const logged = captureErrors(test);
  const getByName = () => ({ take: () => Promise.reject(new Error("Unreachable")) });
  const response = await limited({}, { getByName })();
  expect([response.status, response.headers.get("retry-after"), logged.length]).toEqual([
    503,
    "1",
    1,
  ]);
});

it.for([{ limit: 0 }, { window: 0.5 }, { name: 'a"b' }])("refuses %j at start-up", (mistake) => {
  expect(() => limited(mistake)).toThrow(/^rateLimit "/);
});
