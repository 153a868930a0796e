import { staticFiles } from "#assets";
import { manifest } from "#manifest";

/** Whatever no route takes: the files in public/, and those that the build makes. */
export const files = staticFiles({
  manifest,
  kv: (env) => env.FILES,
  fallback: { prefix: "/console" },
});
