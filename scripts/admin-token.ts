import { randomBytes } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./project.ts";

/** A project without the gateway has no use for the token, and does not list it. */
export function needsAdminToken(): boolean {
  const example = join(ROOT, ".dev.vars.example");
  return existsSync(example) && /^ADMIN_TOKEN=/m.test(readFileSync(example, "utf8"));
}

export function newAdminToken(): string {
  return randomBytes(32).toString("hex");
}
