import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { releasesToKeep } from "../../scripts/deploy/releases.ts";
import { inBatches } from "../../scripts/deploy/remote-kv.ts";
import { describeFile } from "../../scripts/files/describe.ts";
import { gatherFiles } from "../../scripts/files/gather.ts";
import { writeManifest } from "../../scripts/files/write-manifest.ts";
import { scratchFolder, writeFiles } from "./sandbox.ts";

const gather = (files) => gatherFiles(writeFiles(scratchFolder(), files));
const generator = (path) => `export default async () => [{ path: "${path}", bytes: "made" }];`;

describe("gathering files", () => {
  it("takes public/ and the generators, composes names and skips litter", async () => {
    const files = await gather({
      "public/a b/e\u0301.txt": "made",
      "public/.DS_Store": "litter",
      "scripts/generators/one.ts": generator("/made.js"),
    });
    expect(files.map(({ path }) => path)).toEqual(["/a b/\u00e9.txt", "/made.js"]);
    expect(files[0].entry.hash).toBe(files[1].entry.hash);
  });

  it.each([
    [generator("/a.js"), "/a.js comes from both public/a.js and scripts/generators/one.ts"],
    [generator("b.js"), 'scripts/generators/one.ts: "b.js" is not a path'],
    [generator("/../b.js"), "is not a path"],
    ["export const other = 1;", "default export must be a function"],
  ])("refuses the generator %s", async (code, message) => {
    const files = { "public/a.js": "", "scripts/generators/one.ts": code };
    await expect(gather(files)).rejects.toThrow(message);
  });

  it("refuses a file that KV cannot hold", async () => {
    const files = { "public/film.mp4": Buffer.alloc(25 * 1024 * 1024 + 1) };
    await expect(gather(files)).rejects.toThrow("public/film.mp4 is over 25 MiB");
  });

  it("writes the manifest only when it changes", async () => {
    const target = join(scratchFolder(), "manifest.js");
    writeManifest(await gather({ "public/a.txt": "1" }), target);
    const { ino } = statSync(target);
    writeManifest(await gather({ "public/a.txt": "1" }), target);
    expect(statSync(target).ino).toBe(ino);
    writeManifest(await gather({ "public/b.txt": "1" }), target);
    expect(readFileSync(target, "utf8")).toContain("/b.txt");
  });
});

describe("describing a file", () => {
  it.each([
    ["/a.HTML", "é", "text/html; charset=utf-8"],
    ["/a.mjs", "", "text/javascript; charset=utf-8"],
    ["/a.txt", Buffer.from("\ufeffé", "utf16le"), "text/plain"],
    ["/favicon.ico", "", "image/x-icon"],
    ["/a.woff2", "", "font/woff2"],
    ["/html", "", "application/octet-stream"],
    ["/a.constructor", "", "application/octet-stream"],
  ])("gives %s its type", (path, content, type) => {
    expect(describeFile(path, Buffer.from(content), false).type).toBe(type);
  });

  it.each([
    ["/app.3f9a1c0e.js", false, true],
    ["/app-5KQ2ZD7A.js.map", false, true],
    ["/app-QWERTZUI.js", true, true],
    ["/app-DOWNLOAD.png", false, undefined],
    ["/report-20261201.pdf", false, undefined],
    ["/report-FY2026Q1.pdf", false, undefined],
    ["/app-settings.js", true, undefined],
  ])("tells whether %s is fingerprinted", (path, isGenerated, immutable) => {
    expect(describeFile(path, Buffer.alloc(0), isGenerated).immutable).toBe(immutable);
  });
});

it("splits an upload by size", () => {
  const entries = [0, 6, 4, 1, 12, 3].map((size) => [String(size), Buffer.alloc(size)]);
  const keys = inBatches(entries, 10).map((batch) => batch.map(([key]) => key).join());
  expect(keys).toEqual(["0,6,4", "1", "12", "3"]);
});

it("keeps the newest releases and the one that is live", () => {
  const stored = [1, 2, 3, 4].map((day) => `static/release/2026-01-0${day}T00:00:00.000Z/list`);
  const live = [new Date("2026-01-01T00:00:09Z")];
  expect(releasesToKeep(["static/abc", ...stored], 2, live)).toEqual(stored.toSpliced(1, 1));
});
