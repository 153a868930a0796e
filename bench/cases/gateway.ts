import { type Load, type Sample, send } from "../load.ts";
import { race, ratio, SECONDS } from "../report.ts";
import { type Rig, withRig } from "../rig.ts";
import { baselineKey, gatewayTenant, many, NO_LIMIT } from "../tenants.ts";

const NAMES = ["tollgate", "baseline", "bare"] as const;

type GatewayRig = Rig<(typeof NAMES)[number]>;

/** The same load for the gateway and the baseline, each on new tenants of its own. */
async function loads(
  { urls, adminToken }: GatewayRig,
  service: string,
  tenants: number,
  hourly = NO_LIMIT,
): Promise<Record<"tollgate" | "baseline", Load>> {
  const path = `/proxy/${service}/hello`;
  const ours = await many(tenants, () => gatewayTenant(urls.tollgate, adminToken, hourly));
  return {
    tollgate: { url: urls.tollgate + path, keys: ours.map(({ key }) => key) },
    baseline: {
      url: urls.baseline + path,
      keys: await many(tenants, () => baselineKey(urls.baseline, hourly)),
    },
  };
}

export function hot(): Promise<void> {
  return withRig(NAMES, async (rig) => {
    const contenders = { ...(await loads(rig, "echo", 1)), "bare Worker": { url: rig.urls.bare } };
    const result = await race("One hot tenant, handler in the Worker", contenders);
    ratio("tollgate / baseline", result.tollgate, result.baseline, 5);
    ratio("bare Worker / baseline", result["bare Worker"], result.baseline);
  });
}

export function proxied(): Promise<void> {
  return withRig(NAMES, async (rig) => {
    const both = await loads(rig, "upstream", 1);
    const bare = { ...both.tollgate, url: `${rig.urls.bare}/proxy/upstream/hello` };
    const result = await race("One hot tenant, proxied to a loopback server", {
      ...both,
      "bare proxy": bare,
    });
    ratio("tollgate / baseline", result.tollgate, result.baseline, 2);
    ratio("tollgate / bare proxy", result.tollgate, result["bare proxy"], 0.7);
  });
}

export function refused(): Promise<void> {
  return withRig(NAMES, async (rig) => {
    const over = await loads(rig, "echo", 1, 100);
    for (const load of Object.values(over)) {
      await send(load, { amount: 100 });
      load.status = 429;
    }
    const result = await race("A tenant over its limit, being refused", {
      ...over,
      "bare Worker": { url: rig.urls.bare },
    });
    ratio("tollgate / baseline", result.tollgate, result.baseline, 5);
    ratio("bare Worker / baseline", result["bare Worker"], result.baseline);

    // One workerd is one thread, so any flood takes its share. The question is whether ours takes more.
    const other = { ...(await loads(rig, "echo", 1)).tollgate, connections: 4 };
    const beside = (flood: Load) => async (): Promise<Sample> => {
      const [sample] = await Promise.all(
        [other, flood].map((load) => send(load, { duration: SECONDS })),
      );
      return sample as Sample;
    };
    const neighbour = await race("Another tenant meanwhile, none of whose calls may fail", {
      "beside the refused flood": beside(over.tollgate),
      "beside a flood of /health": beside({ url: `${rig.urls.tollgate}/health` }),
    });
    ratio(
      "refused flood / plain flood",
      neighbour["beside the refused flood"],
      neighbour["beside a flood of /health"],
    );
  });
}

export function quiet(): Promise<void> {
  return withRig(NAMES, async (rig) => {
    const both = await loads(rig, "echo", 1000);
    // Longer rounds, then a pause, so that our last reports do not land in the baseline's round.
    const lasting = (load: Load) => async (): Promise<Sample> => {
      const sample = await send(load, { duration: 3 * SECONDS });
      await new Promise((resolve) => setTimeout(resolve, 3000));
      return sample;
    };
    const result = await race("1,000 quiet tenants", {
      tollgate: lasting(both.tollgate),
      baseline: lasting(both.baseline),
    });
    ratio("tollgate / baseline", result.tollgate, result.baseline, 0.9);
  });
}
