import { type ChildProcess, type SpawnOptions, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import type { Unstable_Config } from "wrangler";
import type { Selection } from "./arguments.ts";
import { FILES_BINDING, ROOT } from "./project.ts";

// Started through Node, since the launcher in .bin needs a shell on Windows.
const WRANGLER = join(ROOT, "node_modules/wrangler/bin/wrangler.js");

export function spawnWrangler(args: readonly string[], options: SpawnOptions): ChildProcess {
  return spawn(process.execPath, [WRANGLER, ...args], { cwd: ROOT, ...options });
}

/** Runs a wrangler command quietly and returns what it printed. A failure has all its output. */
export async function wrangler(args: readonly string[]): Promise<string> {
  const child = spawnWrangler(args, { stdio: ["ignore", "pipe", "pipe"] });
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) {
    child[name]?.setEncoding("utf8").on("data", (chunk: string) => {
      output[name] += chunk;
    });
  }
  const [code] = await once(child, "close");
  if (code === 0) return output.stdout;
  throw new Error(`wrangler ${args.join(" ")} failed.\n${output.stdout}${output.stderr}`);
}

/** Runs a wrangler command on this terminal, where it can show progress and ask questions. */
export async function wranglerAloud(args: readonly string[]): Promise<void> {
  const [code] = await once(spawnWrangler(args, { stdio: "inherit" }), "close");
  if (code !== 0) throw new Error(`wrangler ${args[0]} failed.`);
}

/** wrangler.toml as wrangler understands it. */
export async function readConfig({ env, config }: Selection = {}): Promise<Unstable_Config> {
  // Loading wrangler takes most of a second, which a rebuild with no new files can skip.
  const { unstable_readConfig } = await import("wrangler");
  const args = { env, config: config ?? join(ROOT, "wrangler.toml") };
  return unstable_readConfig(args, { hideWarnings: true });
}

export function filesBinding(config: Unstable_Config): { id?: string; preview_id?: string } {
  const found = config.kv_namespaces.find(({ binding }) => binding === FILES_BINDING);
  if (found) return found;
  throw new Error(`${config.configPath} has no ${FILES_BINDING} binding for this environment.`);
}
