import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { parseEnv } from "node:util";

/** Gives a value to each name that the file lacks or leaves empty, and returns all that it sets. */
export function completeDevVars(
  file: string,
  defaults: Record<string, string>,
): Record<string, string | undefined> {
  const saved = existsSync(file) ? readFileSync(file) : Buffer.alloc(0);
  // `>` in Windows PowerShell writes UTF-16, which wrangler cannot read.
  const encoding = saved[0] === 0xff ? "utf-16le" : saved[0] === 0xfe ? "utf-16be" : "utf-8";
  let text = new TextDecoder(encoding).decode(saved);

  const missing = Object.entries(defaults).filter(([name]) => !parseEnv(text)[name]);
  for (const [name, value] of missing) {
    text = text.replace(new RegExp(`^${name} *=.*\\r?\\n?`, "gm"), "");
    text += `${text === "" || text.endsWith("\n") ? "" : "\n"}${name}=${value}\n`;
  }
  if (missing.length > 0 || encoding !== "utf-8") writeFileSync(file, text, { mode: 0o600 });
  return parseEnv(text);
}
