// Installs a folder's packages unless they already match its lockfile: `node install.js [folder]`.
// Plain JavaScript, because it runs on the machine's own Node before the pinned one is there.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";

const folder = resolve(fileURLToPath(import.meta.url), "../..", process.argv[2] ?? "");

/** @param {string} path */
function readJson(path) {
  const file = join(folder, path);
  return existsSync(file) ? JSON.parse(readFileSync(file, "utf8").trim()) : undefined;
}

/** @returns {boolean} */
function isInstalled() {
  // npm writes this list last, so an interrupted install has none.
  if (!existsSync(join(folder, "node_modules/.package-lock.json"))) return false;
  const { dependencies, devDependencies } = readJson("package.json");
  /** @type {Record<string, { version?: string, optional?: boolean, link?: boolean }>} */
  const locked = readJson("package-lock.json")?.packages ?? {};
  const versionAt = (/** @type {string} */ path) => readJson(`${path}/package.json`)?.version;
  return (
    Object.keys({ ...dependencies, ...devDependencies }).every((name) =>
      versionAt(`node_modules/${name}`),
    ) &&
    Object.entries(locked).every(
      ([path, { version, optional, link }]) =>
        !path || optional || link || versionAt(path) === version,
    )
  );
}

if (!isInstalled()) {
  console.log("Installing packages...");
  // Not `npm ci`: it empties node_modules first, and the Node running this may live there.
  // Its warnings about Node 20 do not apply, since the tools run on the pinned Node.
  const command = "npm install --no-save --include=dev --no-audit --no-fund --loglevel=error";
  const { status } = spawnSync(command, {
    cwd: folder,
    shell: true,
    stdio: "inherit",
  });
  process.exitCode = status ?? 1;
}
