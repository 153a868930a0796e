import { setTimeout as sleep } from "node:timers/promises";
import { inspect } from "../inspector.ts";
import { send } from "../load.ts";
import { figure, heading } from "../report.ts";
import { withRig } from "../rig.ts";
import { gatewayTenant, NO_LIMIT } from "../tenants.ts";

const STEPS = 5;
const TENANTS_A_STEP = 5;
// A multiple of the number of connections, so that each key is sent exactly once.
const KEYS_A_TENANT = 4000;

export function memory(): Promise<void> {
  return withRig(
    ["counted"],
    async ({ urls: { counted }, adminToken, miniflare }) => {
      const inspector = await inspect(miniflare, "counted");

      async function heapMiB(): Promise<string> {
        await sleep(3000);
        // A snapshot is the one way to make workerd collect all its garbage.
        await inspector.ask("HeapProfiler.takeHeapSnapshot");
        const { usedSize } = await inspector.ask<{ usedSize: number }>("Runtime.getHeapUsage");
        return (usedSize / 2 ** 20).toFixed(1);
      }

      heading(
        `MiB of heap at the start, and after each ${(TENANTS_A_STEP * KEYS_A_TENANT).toLocaleString("en-US")} different keys`,
      );
      for (const [source, status] of [
        ["made-up-keys", 401],
        ["keys", 200],
      ] as const) {
        const heaps = [await heapMiB()];
        for (let step = 0; step < STEPS; step++) {
          for (let tenant = 0; tenant < TENANTS_A_STEP; tenant++) {
            const { id } = await gatewayTenant(counted, adminToken, NO_LIMIT);
            const keys: string[] = await (
              await fetch(`${counted}/${source}/${id}/${KEYS_A_TENANT}`)
            ).json();
            await send(
              { url: `${counted}/proxy/echo/hello`, keys, status },
              { amount: keys.length },
            );
          }
          heaps.push(await heapMiB());
        }
        figure(status === 200 ? "valid" : "made up, with good checksums", heaps.join(", "));
      }
      inspector.close();
    },
    0,
  );
}
