// Run by bundle.ts, in a process of its own: `node build-bundle.ts <folder> [entry]`.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gatherFiles } from "../../scripts/files/gather.ts";
import { writeManifest } from "../../scripts/files/write-manifest.ts";
import { readConfig, wrangler } from "../../scripts/wrangler.ts";
import { storageKey } from "../../src/assets/manifest.ts";
import type { Bundle } from "./bundle.ts";

const [folder, entry] = process.argv.slice(2);
const config = await readConfig();
const files = await gatherFiles();

// A manifest of its own, so that a build running beside this one cannot change what is bundled.
writeManifest(files, join(folder, "manifest.js"));
mkdirSync(join(folder, "files"));
for (const file of files) writeFileSync(join(folder, "files", file.entry.hash), file.bytes);

// No bindings here: wrangler would refuse a fixture that lacks one of the Durable Object classes.
const { name, compatibility_date, compatibility_flags, minify, keep_names, define } = config;
writeFileSync(
  join(folder, "wrangler.json"),
  JSON.stringify({
    ...{ name, compatibility_date, compatibility_flags, minify, keep_names, define },
    main: entry ?? config.main,
    alias: { ...config.alias, "#manifest": join(folder, "manifest.js") },
  }),
);
const metafile = join(folder, "meta.json");
await wrangler([
  ...["deploy", "--dry-run", "--config", join(folder, "wrangler.json")],
  ...["--outdir", join(folder, "out"), "--metafile", metafile],
]);

const { outputs } = JSON.parse(readFileSync(metafile, "utf8"));
const [script, { exports }] = Object.entries(outputs).find(([, output]) => output.entryPoint);
const bundle: Bundle = {
  scriptPath: join(folder, script),
  compatibilityDate: compatibility_date,
  compatibilityFlags: compatibility_flags,
  vars: config.vars,
  kvNamespaces: config.kv_namespaces.map(({ binding }) => binding),
  durableObjects: Object.fromEntries(
    config.durable_objects.bindings
      .filter((binding) => exports.includes(binding.class_name))
      .map((binding) => [binding.name, binding.class_name]),
  ),
  files: Object.fromEntries(
    files.map((file) => [storageKey(file.entry), join(folder, "files", file.entry.hash)]),
  ),
};
writeFileSync(join(folder, "bundle.json"), JSON.stringify(bundle));
