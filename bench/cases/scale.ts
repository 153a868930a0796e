// Each case fills two deployments, one ten times the size of the other. A ratio near 1 is flat,
// and one near 10 is in proportion.
import { setTimeout as sleep } from "node:timers/promises";
import { type Inspector, inspect } from "../inspector.ts";
import { quantile } from "../load.ts";
import { figure, heading } from "../report.ts";
import { withRig } from "../rig.ts";
import { gatewayTenant, many, NO_LIMIT } from "../tenants.ts";

const SAMPLES = 31;
/** An idle object leaves memory after ten seconds. */
const IDLE_MS = 12_000;

interface Gateway {
  url: string;
  adminToken: string;
  inspector: Inspector;
}

/** What to measure in a deployment that has been filled. */
interface Filled {
  calls: Record<string, () => Promise<unknown>>;
  /** Too slow to repeat, or the same every time. */
  once(): Promise<Record<string, number>>;
}

async function open(
  gateway: Gateway,
  path: string,
  key?: string,
  body?: object,
): Promise<Response> {
  const headers = { "x-api-key": key ?? gateway.adminToken, "content-type": "application/json" };
  const post = body && { method: "POST", body: JSON.stringify(body) };
  const response = await fetch(gateway.url + path, { headers, ...post });
  if (!response.ok) throw new Error(`${path} answered ${response.status}.`);
  return response;
}

async function call<T>(...request: Parameters<typeof open>): Promise<T> {
  return (await open(...request)).json();
}

/** Of the one isolate that runs the Worker and all its objects here. */
async function heapMiB({ inspector }: Gateway): Promise<number> {
  // A snapshot is the one way to make workerd collect all its garbage.
  await inspector.ask("HeapProfiler.takeHeapSnapshot");
  return (await inspector.ask<{ usedSize: number }>("Runtime.getHeapUsage")).usedSize / 2 ** 20;
}

/** Reads a download twice: once for the time, and once as far as half way, for the heap. */
async function download(
  gateway: Gateway,
  name: string,
  path: string,
): Promise<Record<string, number>> {
  const startMs = performance.now();
  let size = 0;
  for await (const piece of (await open(gateway, path)).body ?? []) size += piece.length;
  const seconds = (performance.now() - startMs) / 1000;

  let read = 0;
  let heap = 0;
  for await (const piece of (await open(gateway, path)).body ?? []) {
    read += piece.length;
    if (read < size / 2) continue;
    heap = await heapMiB(gateway);
    break;
  }
  return { [`${name}, MiB`]: size / 2 ** 20, [`${name}, s`]: seconds, [`${name}, heap MiB`]: heap };
}

async function withTenants(gateway: Gateway, count: number): Promise<Filled> {
  async function add(): Promise<string> {
    const { key } = await gatewayTenant(gateway.url, gateway.adminToken, NO_LIMIT);
    await call(gateway, "/proxy/echo", key);
    return key;
  }
  const keys = await many(count, add);
  await sleep(IDLE_MS);
  return {
    calls: {
      "call an idle tenant": () => call(gateway, "/proxy/echo", keys.pop()),
      "list from the middle": () => call(gateway, "/admin/tenants?cursor=tenant-5"),
      "search, with no match": () => call(gateway, "/admin/tenants?search=nobody"),
      "add a tenant, key and call": add,
    },
    once: async () => ({ "heap, MiB": await heapMiB(gateway) }),
  };
}

async function withKeys(gateway: Gateway, count: number): Promise<Filled> {
  const { id, key } = await gatewayTenant(gateway.url, gateway.adminToken, NO_LIMIT);
  const path = `/api/v1/tenants/${id}`;
  const add = (): Promise<{ id: string }> =>
    call(gateway, `${path}/keys`, undefined, { name: "Key", role: "member" });
  const [one] = await many(count - 1, add);
  const bytes = await call<number>(gateway, `/seed/${id}`);
  const year = "?from=2000-01-01&interval";
  const read = (query: string) => () => call(gateway, `${path}/analytics${year}=${query}`);
  return {
    calls: {
      "proxied call": () => call(gateway, "/proxy/echo", key),
      "list keys": () => call(gateway, `${path}/keys`),
      "the year by day": read("day"),
      "the year by hour": read("hour"),
      "one key's year by day": read(`day&keyId=${one?.id}`),
      "50 rows by month and key": read("month&by=key&limit=50"),
      "add a key": add,
    },
    once: async () => ({
      "stored, MiB": bytes / 2 ** 20,
      ...(await download(gateway, "CSV", `${path}/analytics/export${year}=day&by=key`)),
      ...(await download(gateway, "export", `/admin/tenants/${id}/export`)),
    }),
  };
}

async function compare(small: Filled, large: Filled): Promise<void> {
  const print = (name: string, from: number, to: number): void =>
    figure(name, [from, to, to / from].map((value) => value.toFixed(1).padStart(8)).join(""));

  for (const name of Object.keys(small.calls)) {
    const times: [number[], number[]] = [[], []];
    // In turn, so that a slow spell on the machine touches both sides alike.
    for (let sample = 0; sample < 2 * SAMPLES; sample++) {
      const startMs = performance.now();
      await (sample % 2 ? large : small).calls[name]?.();
      times[sample % 2]?.push(performance.now() - startMs);
    }
    print(`${name}, ms`, quantile(times[0], 0.5), quantile(times[1], 0.5));
  }
  const [from, to] = [await small.once(), await large.once()];
  for (const [name, value] of Object.entries(from)) print(name, value, to[name] ?? Number.NaN);
}

function withGateway(work: (gateway: Gateway) => Promise<void>): Promise<void> {
  return withRig(
    ["scale"],
    async ({ urls, adminToken, miniflare }) => {
      const inspector = await inspect(miniflare, "scale");
      await work({ url: urls.scale, adminToken, inspector }).finally(inspector.close);
    },
    0,
  );
}

function atTwoSizes(fill: typeof withKeys, size: number, things: string): Promise<void> {
  heading(`${size / 10} and ${size} ${things}, and the ratio`);
  return withGateway((small) =>
    withGateway(async (large) => compare(await fill(small, size / 10), await fill(large, size))),
  );
}

export function tenants(): Promise<void> {
  return atTwoSizes(withTenants, 10_000, "tenants with a key and a call each");
}

export function keys(): Promise<void> {
  return atTwoSizes(withKeys, 1000, "keys in one tenant, each with a call a day for a year");
}
