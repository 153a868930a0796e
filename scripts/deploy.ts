// `npm run deploy`: `wrangler deploy`, with the static files and the admin token seen to.
import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { storageKey } from "../src/assets/manifest.ts";
import { needsAdminToken, newAdminToken } from "./admin-token.ts";
import { isOn, valuesOf, without } from "./arguments.ts";
import { withNamespaceId } from "./deploy/first-config.ts";
import { boundNamespace, type Namespace, provisionNamespace } from "./deploy/namespace.ts";
import { newRelease } from "./deploy/releases.ts";
import { inBatches, listKeys, putEntries } from "./deploy/remote-kv.ts";
import { findTarget, secretNames, type Target } from "./deploy/target.ts";
import { gatherFiles } from "./files/gather.ts";
import { writeManifest } from "./files/write-manifest.ts";
import { ROOT, runScript } from "./project.ts";
import { wranglerAloud } from "./wrangler.ts";

const args = process.argv.slice(2);

await runScript(async () => {
  if (isOn(args, "--dry-run", "--help", "-h")) return wranglerAloud(["deploy", ...args]);
  const began = new Date();
  const target = await findTarget(args);

  console.log("[1/4] Building the static files");
  const files = await gatherFiles();
  const contents = new Map(files.map((file) => [storageKey(file.entry), file.bytes]));

  console.log(`[2/4] Looking for ${target.name} on Cloudflare`);
  const secrets = await secretNames(target);
  const { kv, stored, isNew } = await openNamespace(target, secrets !== undefined);

  // Files go first, so that no version of the Worker ever names one that is not there.
  console.log("[3/4] Uploading the files that changed");
  await upload(kv, contents, new Set(stored));

  console.log("[4/4] Deploying the Worker");
  const isTokenSeenTo = secrets?.includes("ADMIN_TOKEN") || valuesOf(args, "--secrets-file").length;
  const tokenFile = needsAdminToken() && !isTokenSeenTo ? saveAdminToken(target) : undefined;
  const command = ["deploy", `--env=${target.config.targetEnvironment ?? ""}`];
  if (tokenFile) command.push(`--secrets-file=${tokenFile}`);
  writeManifest(files);
  process.env.STATIC_FILES_BUILT = "true";
  if (isNew) {
    const rest = without(args, "--env", "-e", "--config", "-c");
    await withNamespaceId(kv, (copy) => wranglerAloud([...command, ...rest, `--config=${copy}`]));
  } else {
    await wranglerAloud([...command, ...without(args, "--env", "-e")]);
  }

  const release = newRelease([...contents.keys()], stored, began);
  if (release) await putEntries(kv, [release]);
  console.log(`Deployed ${target.name}.`);
});

async function openNamespace(
  target: Target,
  isDeployed: boolean,
): Promise<{ kv: Namespace; stored: string[]; isNew: boolean }> {
  const bound = boundNamespace(target);
  try {
    if (isDeployed || bound.id) return { kv: bound, stored: await listKeys(bound), isNew: false };
  } catch (error) {
    // `wrangler secret put` and the dashboard can make a Worker that has no bindings yet.
    if (!String(error).includes("No KV namespace ID found")) throw error;
  }
  const kv = await provisionNamespace(target);
  return { kv, stored: await listKeys(kv), isNew: true };
}

async function upload(kv: Namespace, all: Map<string, Buffer>, stored: Set<string>): Promise<void> {
  const changed = [...all].filter(([key]) => !stored.has(key));
  console.log(`${changed.length} to upload, ${all.size - changed.length} already there.`);
  let done = 0;
  for (const batch of inBatches(changed)) {
    await putEntries(kv, batch);
    done += batch.length;
    console.log(`Uploaded ${done} of ${changed.length}.`);
  }
}

/** Cloudflare never shows a secret again, so it is on disk before it is sent. Logs never get it. */
function saveAdminToken({ name }: Target): string {
  const file = join(ROOT, ".secrets", `${name}.json`);
  if (!existsSync(file)) {
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, `${JSON.stringify({ ADMIN_TOKEN: newAdminToken() })}\n`, { mode: 0o600 });
  }
  console.log(`Setting ADMIN_TOKEN. Its only copy is in ${relative(ROOT, file)}: keep it safe.`);
  return file;
}
