import { rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { FILES_BINDING } from "../project.ts";
import type { Namespace } from "./namespace.ts";

/**
 * Lends `work` a copy of wrangler.toml that names the new namespace; wrangler has no option for
 * that. Later deploys inherit the binding, so the project's own file stays free of account ids.
 */
export async function withNamespaceId(
  { target, id }: Namespace,
  work: (configFile: string) => Promise<void>,
): Promise<void> {
  const { experimental_readRawConfig } = await import("wrangler");
  const { configPath = "", targetEnvironment } = target.config;
  const { rawConfig } = experimental_readRawConfig({ config: configPath });
  const section = targetEnvironment ? rawConfig.env?.[targetEnvironment] : rawConfig;
  for (const namespace of section?.kv_namespaces ?? []) {
    if (namespace.binding === FILES_BINDING) namespace.id = id;
  }

  // Beside the original, because the paths in it are relative.
  const copy = join(dirname(configPath), "wrangler.first-deploy.json");
  writeFileSync(copy, JSON.stringify(rawConfig));
  try {
    await work(copy);
  } finally {
    rmSync(copy, { force: true });
  }
}
