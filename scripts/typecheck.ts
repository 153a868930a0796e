// `npm run typecheck`: the Worker, the scripts and browser code each have their own globals.
import { spawnSync } from "node:child_process";
import { existsSync, globSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { ROOT } from "./project.ts";

const projects = globSync(["tsconfig.json", "{src,routes,scripts,bench}/**/tsconfig.json"], {
  cwd: ROOT,
  exclude: (path) => basename(path) === "node_modules",
});

function node(...args: string[]): void {
  const { status } = spawnSync(process.execPath, args, { cwd: ROOT, stdio: "inherit" });
  if (status !== 0) process.exitCode = 1;
}

for (const project of projects.sort()) {
  console.log(`tsc -p ${project}`);
  const folder = dirname(project);
  if (existsSync(join(ROOT, folder, "package.json"))) node("scripts/install.js", folder);
  node("node_modules/typescript/bin/tsc", "-p", project);
}
