import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, it } from "vitest";
import pageShells from "../../scripts/generators/page-shells.ts";

const folder = mkdtempSync(join(tmpdir(), "pages-"));
const write = (name, code) => writeFileSync(join(folder, name), code);
afterAll(() => rmSync(folder, { recursive: true }));

it("makes nothing when there are no pages", async () => {
  expect(await pageShells(join(folder, "missing"))).toEqual([]);
});

it("renders each page, and sees later edits to what it imports", async () => {
  write("home.ts", 'import title from "./title.json"; export default ["h1", title];');
  for (const title of ["Old", "Nouveauté"]) {
    write("title.json", JSON.stringify(title));
    expect(await pageShells(folder)).toEqual([
      { path: "/_pages/home.html", bytes: `<h1>${title}</h1>` },
      { path: "/_pages/slots.js", bytes: expect.stringContaining("slot-fill") },
    ]);
  }
});

it("names the page that is at fault", async () => {
  write("home.ts", 'export default "<h1>";');
  await expect(pageShells(folder)).rejects.toThrow(/home\.ts: the default export must be markup/);
});
