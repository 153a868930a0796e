import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { GATEWAY_ONLY, LEFT_OUT, LEFT_OUT_OF_BARE } from "./left-out.js";
import { lockfile, packageJson } from "./packages.js";
import { templateFiles } from "./template-files.js";

/** @typedef {Record<string, (text: string) => string>} Edits */

// npm leaves the lockfile and .gitignore out of a package. The one gets in as package.json's
// `main`, the other by naming itself, so neither depends on a script that npm may not run.
const TEMPLATE = join(fileURLToPath(import.meta.url), "../../..");

/**
 * @param {string} folder
 * @param {string} name
 * @param {boolean} isBare
 * @returns {void}
 */
export function writeProject(folder, name, isBare) {
  const files = new Map([
    ...templateFiles(TEMPLATE, isBare ? [...LEFT_OUT, ...LEFT_OUT_OF_BARE] : LEFT_OUT),
    ...(isBare ? templateFiles(join(TEMPLATE, "scripts/create/bare"), []) : []),
  ]);
  const editSets = [renaming(name, isBare), ...(isBare ? [WITHOUT_GATEWAY] : [])];

  for (const [path, source] of files) {
    const target = join(folder, path);
    mkdirSync(dirname(target), { recursive: true });
    copyFileSync(source, target);
    for (const edits of editSets) {
      const edit = edits[path];
      if (edit) writeFileSync(target, edit(readFileSync(target, "utf8")));
    }
  }
}

/**
 * @param {string} name
 * @param {boolean} isBare
 * @returns {Edits}
 */
function renaming(name, isBare) {
  return {
    "package.json": (text) => packageJson(text, name, isBare),
    "package-lock.json": (text) => lockfile(text, name, isBare),
    "wrangler.toml": (text) => text.replace(/^name = ".*"/m, `name = "${name}"`),
    "routes/docs.ts": (text) => text.replace(/title: ".*"/, `title: "${name}"`),
    "README.md": (text) => text.replace(/^# .*/m, `# ${name}`),
    ".gitignore": (text) => text.replace(/\n# For npm.*\n!\.gitignore\n/, ""),
  };
}

const CLASS = `(?:${GATEWAY_ONLY.classes.join("|")})`;

/** @type {Edits} */
const WITHOUT_GATEWAY = {
  "wrangler.toml": (text) =>
    text
      .split("\n\n")
      .filter((block) => !new RegExp(`class_name = "${CLASS}"`).test(block))
      .join("\n\n")
      .replace(new RegExp(`"${CLASS}", `, "g"), ""),
  "worker-configuration.d.ts": (text) =>
    text.replace(new RegExp(`^.*\\.${CLASS}>.*\\n|"${CLASS}" \\| `, "gm"), ""),
  // ENVIRONMENT is the one setting that the toolkit has a use for.
  "src/settings.d.ts": (text) => text.replace(/(?<=ENVIRONMENT\?: string;\n)[^}]*/, ""),
};
