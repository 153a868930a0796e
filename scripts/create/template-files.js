import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** @typedef {{ pattern: RegExp, isKept: boolean }} Rule */

/**
 * The files under `root`, as a map from their path in the new project to where they are now.
 * What git ignores stays behind, so that a copy made from a checkout takes no secrets along.
 *
 * @param {string} root
 * @param {string[]} leftOut
 * @returns {Map<string, string>}
 */
export function templateFiles(root, leftOut) {
  const always = leftOut.map((line) => toRule(line, ""));

  /** @type {(folder: string, inherited: Rule[]) => [string, string][]} */
  const walk = (folder, inherited) => {
    const rules = [...inherited, ...ignoreRules(root, folder)];
    return readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) => {
      const path = `${folder}/${entry.name}`;
      if (isDropped(path, always) || isDropped(path, rules)) return [];
      if (entry.isDirectory()) return walk(path, rules);
      // npm renames each .gitignore as it unpacks a package.
      return [[path.slice(1).replace(/\.npmignore$/, ".gitignore"), join(root, path)]];
    });
  };
  return new Map(walk("", []));
}

/** @type {(path: string, rules: Rule[]) => boolean} */
const isDropped = (path, rules) =>
  rules.findLast(({ pattern }) => pattern.test(path))?.isKept === false;

/**
 * @param {string} root
 * @param {string} folder
 * @returns {Rule[]}
 */
function ignoreRules(root, folder) {
  const file = [".gitignore", ".npmignore"]
    .map((name) => join(root, folder, name))
    .find(existsSync);
  return (file ? readFileSync(file, "utf8").split("\n") : [])
    .map((line) => line.trim())
    .filter((line) => line && !line.startsWith("#"))
    .map((line) => toRule(line, folder));
}

/**
 * @param {string} line A pattern of .gitignore, with `*` and `**` as its only wildcards.
 * @param {string} folder Where the pattern was found.
 * @returns {Rule}
 */
function toRule(line, folder) {
  const glob = line.replace(/^!|\/$/g, "");
  const whole = glob.includes("/") ? `${folder}/${glob.replace(/^\//, "")}` : `/**/${glob}`;
  const source = whole.replace(/\/\*\*|\*|\W/g, (token) =>
    token === "/**" ? "(/.*)?" : token === "*" ? "[^/]*" : `\\${token}`,
  );
  return { pattern: new RegExp(`^${source}$`), isKept: line.startsWith("!") };
}
