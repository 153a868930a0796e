import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { ROOT } from "../../scripts/project.ts";

export interface Bundle {
  scriptPath: string;
  compatibilityDate: string;
  compatibilityFlags: string[];
  vars: Record<string, string>;
  kvNamespaces: string[];
  /** Class names by binding, for the classes that the entry exports. */
  durableObjects: Record<string, string>;
  /** Where each static file is on disk, by its KV key. */
  files: Record<string, string>;
}

const BUILD_TIMEOUT_MS = 120_000;

/** Bundles the Worker, or `entry` (from the project's root), with wrangler: once per test run. */
export async function buildBundle(entry?: string): Promise<Bundle> {
  const entries = entry ? [resolve(ROOT, entry)] : [];
  const folder = join(runFolder(), createHash("sha256").update(entries.join()).digest("hex"));
  const outcome = join(folder, "outcome");

  // Test files run in separate processes. The one that makes the folder builds; the rest wait.
  if (claim(folder)) {
    const args = [join(import.meta.dirname, "build-bundle.ts"), folder, ...entries];
    const failure = await promisify(execFile)(process.execPath, args, {
      timeout: BUILD_TIMEOUT_MS,
    }).then(() => "", String);
    writeFileSync(`${outcome}.draft`, failure);
    renameSync(`${outcome}.draft`, outcome);
  }
  const deadline = Date.now() + BUILD_TIMEOUT_MS;
  while (!existsSync(outcome) && Date.now() < deadline) await sleep(50);

  const failure = readFileSync(outcome, "utf8");
  if (failure) throw new Error(`The Worker did not build. ${failure}`);
  return JSON.parse(readFileSync(join(folder, "bundle.json"), "utf8"));
}

function claim(folder: string): boolean {
  try {
    mkdirSync(folder);
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EEXIST") return false;
    throw error;
  }
}

/** Under vitest, global-setup.ts provides the folder. A plain script gets one of its own. */
export function runFolder(): string {
  if (!process.env.TEST_BUNDLES) {
    const folder = mkdtempSync(join(tmpdir(), "worker-bundles-"));
    process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
    process.env.TEST_BUNDLES = folder;
  }
  return process.env.TEST_BUNDLES;
}
