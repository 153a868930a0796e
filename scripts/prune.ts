// `npm run prune`: removes from KV the static files that only old deploys used.
import { parseArgs } from "node:util";
import { storageKey } from "../src/assets/manifest.ts";
import { boundNamespace } from "./deploy/namespace.ts";
import { releasesToKeep } from "./deploy/releases.ts";
import { deleteKeys, getJson, listKeys } from "./deploy/remote-kv.ts";
import { findTarget, query, type Target } from "./deploy/target.ts";
import { gatherFiles } from "./files/gather.ts";
import { runScript } from "./project.ts";

await runScript(async () => {
  // Strict, since a misspelt --dry-run must not delete anything.
  const { values } = parseArgs({
    options: {
      keep: { type: "string", default: "1" },
      "dry-run": { type: "boolean" },
      env: { type: "string", short: "e" },
      config: { type: "string", short: "c" },
      profile: { type: "string" },
    },
  });
  if (!/^[1-9]\d*$/.test(values.keep)) throw new Error("--keep takes a whole number, 1 or more.");

  const target = await findTarget(process.argv.slice(2));
  const kv = boundNamespace(target);
  const stored = await listKeys(kv);
  const releases = releasesToKeep(stored, Number(values.keep), await liveVersionTimes(target));
  if (releases.length === 0) {
    throw new Error("KV has no record of which files are in use. Run `npm run deploy` first.");
  }

  // This checkout's files too: a bare `wrangler deploy` leaves no record.
  const kept = new Set([
    ...releases,
    ...(await gatherFiles()).map((file) => storageKey(file.entry)),
  ]);
  for (const release of releases) {
    for (const key of await getJson<string[]>(kv, release)) kept.add(key);
  }

  const unused = stored.filter((key) => !kept.has(key));
  if (unused.length > 0 && !values["dry-run"]) await deleteKeys(kv, unused);
  const verb = values["dry-run"] ? "Would remove" : "Removed";
  console.log(`${verb} ${unused.length} of ${stored.length} static keys of ${target.name}.`);
});

/** When each version that takes traffic now was made. */
async function liveVersionTimes(target: Target): Promise<Date[]> {
  type Deployment = { versions: { version_id: string }[] };
  type Version = { metadata: { created_on: string } };
  const { versions } = await query<Deployment>(target, ["deployments", "status", "--json"]);
  return Promise.all(
    versions.map(async ({ version_id }) => {
      const { metadata } = await query<Version>(target, ["versions", "view", version_id, "--json"]);
      return new Date(metadata.created_on);
    }),
  );
}
