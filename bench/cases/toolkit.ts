import type { Load, Sample } from "../load.ts";
import { race, ratio } from "../report.ts";
import { withRig } from "../rig.ts";
import { ORDER, ORIGIN } from "../workers/shop.ts";

export function toolkit(): Promise<void> {
  return withRig(["shop-toolkit", "shop-hono"], async ({ urls }) => {
    const order = (url: string): Load => ({
      url: `${url}/shops/leeds/orders`,
      method: "POST",
      headers: { origin: ORIGIN, "content-type": "application/json" },
      body: JSON.stringify(ORDER),
    });
    const result = await race("Toolkit alone: routing, CORS, validated JSON", {
      tollgate: order(urls["shop-toolkit"]),
      hono: order(urls["shop-hono"]),
    });
    ratio("tollgate / hono", result.tollgate, result.hono, 1.1);
  });
}

const LOOKUPS = 1_000_000;

export function router(): Promise<void> {
  return withRig(["routers"], async ({ urls }) => {
    const checksums = new Set<string>();
    const lookups = (name: string, routes: number) => async (): Promise<Sample> => {
      const startMs = performance.now();
      checksums.add(await (await fetch(`${urls.routers}/${name}/${routes}/${LOOKUPS}`)).text());
      return { perSecond: (LOOKUPS * 1000) / (performance.now() - startMs) };
    };
    const result = await race("Router look-ups on 200 REST routes, in workerd", {
      tollgate: lookups("tollgate", 200),
      hono: lookups("hono", 200),
      rou3: lookups("rou3", 200),
      "tollgate, 2,000 routes": lookups("tollgate", 2000),
    });
    if (checksums.size !== 1) throw new Error(`The routers disagree: ${[...checksums].join(" ")}`);
    ratio("tollgate / hono", result.tollgate, result.hono, 1);
    ratio("tollgate / rou3", result.tollgate, result.rou3, 1);
    ratio("2,000 routes / 200", result["tollgate, 2,000 routes"], result.tollgate, 0.67);
  });
}
