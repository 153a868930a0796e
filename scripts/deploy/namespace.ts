import { FILES_BINDING } from "../project.ts";
import { filesBinding, wrangler } from "../wrangler.ts";
import { query, type Target } from "./target.ts";

/** A KV namespace on Cloudflare. */
export interface Namespace {
  target: Target;
  /** Left out when the deployed Worker's binding says which namespace it is. */
  id?: string | undefined;
}

/** The options that point a `wrangler kv` command at the namespace, less the target's own. */
export function namespaceArgs({ id }: Namespace): string[] {
  return ["--remote", id ? `--namespace-id=${id}` : `--binding=${FILES_BINDING}`];
}

/** The namespace that wrangler.toml names, or else the one that the deployed Worker has. */
export function boundNamespace(target: Target): Namespace {
  return { target, id: filesBinding(target.config).id };
}

/**
 * Finds or creates the namespace. Were this left to `wrangler deploy`, files could not go first,
 * and a first deploy that failed could not be repeated: the namespace's title would be taken.
 */
export async function provisionNamespace(target: Target): Promise<Namespace> {
  const { topLevelName, targetEnvironment } = target.config;
  const base = `${topLevelName}-${FILES_BINDING.toLowerCase()}`;
  // `kv namespace create` puts the environment in front.
  const title = targetEnvironment ? `${targetEnvironment}-${base}` : base;
  const all = await query<{ id: string; title: string }[]>(target, ["kv", "namespace", "list"]);
  const found = all.find((namespace) => namespace.title === title);
  console.log(`${found ? "Using" : "Creating"} the KV namespace ${title}.`);
  if (found) return { target, id: found.id };

  const create = ["kv", "namespace", "create", base, "--no-update-config", ...target.args];
  const id = /\bid"? ?[=:] "(\w+)"/.exec(await wrangler(create))?.[1];
  if (!id) throw new Error(`Made the namespace ${title}, but got no id for it. Deploy again.`);
  return { target, id };
}
