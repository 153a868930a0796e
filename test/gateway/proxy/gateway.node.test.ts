import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { dropMidBody, reply, startUpstream } from "../../support/upstream.ts";
import { startWorker } from "../../support/worker.ts";

const ORIGIN = "https://app.acme.test";
const running = {};

async function asOperator(path, body) {
  const { url, adminToken } = running.worker;
  const headers = { authorization: `Bearer ${adminToken}`, "content-type": "application/json" };
  const response = await fetch(url + path, { method: "POST", headers, body: JSON.stringify(body) });
  expect(response.status).toBe(201);
  return response.json();
}

function call(path, headers = {}) {
  const authorization = `Bearer ${running.key.key}`;
  const init = { headers: { authorization, ...headers }, redirect: "manual" };
  return fetch(running.worker.url + path, init);
}

beforeAll(async () => {
  running.upstream = await startUpstream();
  running.worker = await startWorker({ vars: { UPSTREAM_URL: `${running.upstream.url}/v1` } });
  await asOperator("/admin/tenants", {
    id: "acme",
    name: "Acme",
    tier: "premium",
    origins: [ORIGIN],
  });
  running.key = await asOperator("/api/v1/tenants/acme/keys", { name: "test", role: "member" });
});
beforeEach(() => running.upstream.reset());
afterAll(async () => {
  await running.worker?.stop();
  await running.upstream?.stop();
});

test.each(["upstream", "echo"])("%s learns who called, but no credential", async (service) => {
  const sent = { "x-tenant-id": "other", cookie: "tollgate=session; theme=dark" };
  const response = await call(`/proxy/${service}/users`, sent);
  const { headers } = await response.json();
  expect(headers).toMatchObject({
    "x-tenant-id": "acme",
    "x-tenant-tier": "premium",
    "x-key-id": running.key.id,
    "x-request-id": response.headers.get("x-request-id"),
    cookie: "theme=dark",
  });
  expect(JSON.stringify(headers)).not.toContain(running.key.key);
});

test("beside X-API-Key, Authorization is the upstream's", async () => {
  await call("/proxy/upstream/", { "x-api-key": running.key.key, authorization: "Basic b3du" });
  const [{ headers }] = running.upstream.seen;
  expect([headers.authorization, headers["x-api-key"]]).toEqual(["Basic b3du", undefined]);
});

test("the gateway's headers win over the upstream's", async () => {
  running.upstream.answer = reply(302, {
    location: `${running.upstream.url}/v1/next`,
    "access-control-allow-origin": "*",
    "x-ratelimit-limit": "999999",
    "set-cookie": ["a=1", "b=2"],
  });
  const { status, headers } = await call("/proxy/upstream/", { origin: ORIGIN });
  expect([status, headers.getSetCookie()]).toEqual([302, ["a=1", "b=2"]]);
  expect(Object.fromEntries(headers)).toMatchObject({
    location: "/proxy/upstream/next",
    "access-control-allow-origin": ORIGIN,
    "content-security-policy": "sandbox",
    "x-ratelimit-limit": "50",
    vary: "Authorization, X-API-Key, Origin",
  });
});

test("a path that climbs is refused before the upstream", async () => {
  const response = await call("/proxy/upstream/..%2Fadmin");
  expect([response.status, (await response.json()).code]).toEqual([400, "path_escapes_service"]);
  expect(running.upstream.seen).toEqual([]);
});

test("a body that the upstream drops fails for the client too", async () => {
  running.upstream.answer = dropMidBody;
  await expect(call("/proxy/upstream/").then((response) => response.text())).rejects.toThrow();
});
