import { startWorker } from "../../support/worker.ts";
import { gatewayClient } from "./client.ts";

/** Runs rigged-worker.ts as a built bundle, with a client and the controls. */
export async function startRig(options = {}) {
  const worker = await startWorker({ entry: "test/gateway/support/rigged-worker.ts", ...options });
  const client = gatewayClient(worker.url, worker.adminToken);
  const control = async (name, json) => (await client.call("", "POST", `/rig/${name}`, json)).body;
  return {
    ...worker,
    ...client,
    setClock: (time) => control("clock", time),
    object: (binding, name, method, argument?) =>
      control("object", [binding, name, method, argument]),
  };
}
