import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import type { PartialMessage, Plugin } from "esbuild";
import { addPattern, createTrie } from "#router";
import { isRoute, nameOf, patternOf } from "../../src/console/plugins/router/file-names.ts";

const ROUTER = fileURLToPath(new URL("../../src/console/plugins/router/index.ts", import.meta.url));
const SEGMENT = /^(\[(\.{3})?[A-Za-z_]\w*\]|\([\w-]+\)|[^[\]()]+)$/;
const LINK = /\sx-link[\w.]*="(?:(\/[^"]*)"|\s*'(\/[^'"]*)'\s*"|[^"]*?\bto:\s*'([^'"]*)')/g;

/**
 * Keeps `FOLDER.gen.ts` in step with the page files in `FOLDER`, loads `.html` files as text, and
 * fails the build when a template links to a route that does not exist.
 */
export function pageTable(folder: string): Plugin {
  return {
    name: "page-table",
    setup(build): void {
      let names = new Set<string>();
      build.onStart(() => {
        names = new Set(writePageTable(folder));
      });
      build.onLoad({ filter: /\.html$/ }, ({ path }) => {
        const contents = readFileSync(path, "utf8").replace(/^\uFEFF/, "");
        return { contents, loader: "text", errors: brokenLinks(path, contents, names) };
      });
    },
  };
}

/** Writes the table, unless it is up to date, and returns the route names. */
export function writePageTable(folder: string): string[] {
  const output = `${resolve(folder)}.gen.ts`;
  const files = pageFiles(folder);
  const routes = files.filter(isRoute);
  checkRoutes(folder, routes);

  const from = (path: string): string => {
    const specifier = relative(dirname(output), path).replaceAll(sep, "/");
    return JSON.stringify(specifier.startsWith("../") ? specifier : `./${specifier}`);
  };
  const names = routes.map(nameOf).sort();
  const source = [
    "// Written by the build from the page files. Commit it, so that tsc runs before any build.",
    `import type { PageTable } from ${from(ROUTER)};`,
    "",
    `declare module ${from(ROUTER)} {`,
    "  // biome-ignore format: generated",
    "  interface Routes {",
    ...names.map((name) => `    ${JSON.stringify(name)}: true;`),
    "  }",
    "}",
    "",
    "// biome-ignore format: generated",
    "export const pages: PageTable = {",
    ...files.map(
      (file) => `  ${JSON.stringify(file)}: () => import(${from(join(folder, `${file}.ts`))}),`,
    ),
    "};",
    "",
  ].join("\n");
  // Writing the same text again would wake a watcher, which would build again.
  const old = existsSync(output) ? readFileSync(output, "utf8").replaceAll("\r\n", "\n") : "";
  if (old !== source) writeFileSync(output, source);
  return names;
}

/** A file or folder that starts with `_` or `.` is no page, so code can sit beside its page. */
function pageFiles(folder: string): string[] {
  return readdirSync(folder, { recursive: true, encoding: "utf8" })
    .filter((path) => path.endsWith(".ts") && !/\.(d|test)\.ts$/.test(path))
    .map((path) => `/${path.slice(0, -".ts".length).replaceAll(sep, "/")}`)
    .filter((file) => !/\/(?!_layout$)[_.]/.test(file))
    .sort();
}

function checkRoutes(folder: string, routes: string[]): void {
  const trie = createTrie<string>();
  for (const file of routes) {
    try {
      const bad = file.split("/").find((segment) => segment && !SEGMENT.test(segment));
      if (bad) throw new Error(`"${bad}" must be plain text, [name], [...name] or (group).`);
      const clash = addPattern(trie, patternOf(nameOf(file)), file);
      if (clash) throw new Error(`it has the same address as ${clash.slice(1)}.ts.`);
    } catch (error) {
      throw new Error(`${join(folder, file)}.ts: ${(error as Error).message}`);
    }
  }
}

function brokenLinks(file: string, html: string, names: Set<string>): PartialMessage[] {
  return [...html.matchAll(LINK)].flatMap((match) => {
    const name = match[1] ?? match[2] ?? match[3] ?? "";
    if (names.has(name)) return [];
    const line = html.slice(0, match.index + 1).split("\n").length;
    return [{ text: `No route is named "${name}".`, location: { file, line } }];
  });
}
