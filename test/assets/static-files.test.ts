import { env } from "cloudflare:workers";
import { beforeAll, describe, expect, it } from "vitest";
import { staticFiles } from "#assets";
import { createApp, route } from "#http";

const DIGITS = "0123456789";
const LARGE = Array.from({ length: 50_000 }, (_, index) => index).join();
const CONTENTS = {
  "/index.html": "home",
  "/about.html": "about",
  "/guide/index.html": "guide",
  "/console/index.html": "console",
  "/digits.txt": DIGITS,
  "/empty.txt": "",
  "/large.txt": LARGE,
  "/app-1A2B3C4D.js": "app",
  "/résumé 100%.txt": "accents",
  "/日本語/index.html": "日本語",
  "/.env": "secret",
  "/.well-known/security.txt": "contact",
  "/.well-known/.hidden": "secret",
  "/never-uploaded.txt": "lost",
};
const manifest = Object.fromEntries(
  Object.entries(CONTENTS).map(([path, text], index) => [
    path,
    {
      hash: `hash${index}`,
      type: path.endsWith(".html") ? "text/html; charset=utf-8" : "text/plain",
      size: new TextEncoder().encode(text).length,
      immutable: path.startsWith("/app-"),
    },
  ]),
);
const ETAG = `"${manifest["/digits.txt"].hash}"`;

beforeAll(async () => {
  for (const [path, text] of Object.entries(CONTENTS)) {
    if (text !== "lost") await env.FILES.put(`static/${manifest[path].hash}`, text);
  }
});

function site(options = {}) {
  const app = createApp({
    routes: [route({ method: "GET", path: "/admin/users", handler: () => [] })],
    notFound: staticFiles({ manifest, kv: (env) => env.FILES, ...options }),
  });
  return (path, headers = {}, method = "GET") =>
    app.fetch(new Request(`https://example.com${path}`, { method, headers }), env, {});
}
const get = site();
const outcome = async (response) => (response.ok ? response.text() : response.status);

describe("finding a file", () => {
  it.each([
    ["/", "home"],
    ["/about", "about"],
    ["/about.html?v=1", "about"],
    ["/guide", "guide"],
    ["/guide/", "guide"],
    ["/empty.txt", ""],
    ["/r%C3%A9sum%C3%A9%20100%25.txt", "accents"],
    ["/re%CC%81sume%CC%81%20100%25.txt", "accents"],
    ["/日本語/", "日本語"],
    ["/.well-known/security.txt", "contact"],
    ["/.well-known/.hidden", 404],
    ["/.env", 404],
    ["/%2Eenv", 404],
    ["/guide%2Findex.html", 404],
    ["/__proto__", 404],
    ["/nothing", 404],
  ])("answers %s", async (path, expected) => {
    expect(await outcome(await get(path))).toBe(expected);
  });

  it("follows the options for dotfiles, index files and extensions", async () => {
    expect(await outcome(await site({ dotfiles: "deny" })("/.env"))).toBe(403);
    expect(await outcome(await site({ dotfiles: "allow" })("/.env"))).toBe("secret");
    expect(await outcome(await site({ index: [] })("/guide"))).toBe(404);
    expect(await outcome(await site({ extensions: ["txt"] })("/digits"))).toBe(DIGITS);
  });

  it("redirects a folder to its slash when asked to, and never to another host", async () => {
    const get = site({ redirectFolders: true });
    expect((await get("//guide?a=1")).headers.get("location")).toBe("/guide/?a=1");
    expect(await outcome(await get("/guide/"))).toBe("guide");
    expect(await outcome(await get("/"))).toBe("home");
  });

  it("takes only methods that read", async () => {
    const refused = await get("/about", {}, "POST");
    expect([refused.status, refused.headers.get("allow")]).toEqual([405, "GET, HEAD, OPTIONS"]);
    expect((await get("/about", {}, "OPTIONS")).status).toBe(204);
  });

  it("names the upload command when KV lacks the file", async () => {
    const response = await get("/never-uploaded.txt");
    expect(response.headers.get("cache-control")).toBe("no-store");
    expect(await response.json()).toMatchObject({
      status: 503,
      code: "files_missing",
      detail: expect.stringContaining("npm run deploy"),
    });
  });

  it("reads a file's text", async () => {
    const files = staticFiles({ manifest, kv: (env) => env.FILES });
    expect(await files.text(env, "/日本語/index.html")).toBe("日本語");
    await expect(files.text(env, "/about")).rejects.toThrow("no file at /about");
  });
});

describe("the single-page fallback", () => {
  it.each([
    ["/", "/users/7", "home"],
    ["/", "/v1.2/notes", "home"],
    ["/", "/apiary", "home"],
    ["/", "/about", "about"],
    ["/", "/missing.js", 404],
    ["/", "/api/v1/typo", 404],
    ["/", "/admin/typo", 404],
    ["/", "/.well-known/openid-configuration", 404],
    ["/console", "/console/tenants/acme", "console"],
    ["/console/", "/console/tenants", "console"],
    ["/console", "/console/missing.css", 404],
    ["/console", "/consoles", 404],
  ])("under %s answers %s", async (prefix, path, expected) => {
    expect(await outcome(await site({ fallback: { prefix } })(path))).toBe(expected);
  });

  it("takes its own file and exceptions, and leaves writes alone", async () => {
    const get = site({ fallback: { file: "/about.html", except: ["/hooks"] } });
    expect(await outcome(await get("/users"))).toBe("about");
    expect(await outcome(await get("/hooks/typo"))).toBe(404);
    expect(await outcome(await get("/users", {}, "POST"))).toBe(404);
  });
});

describe("caching", () => {
  it.each([
    ["/app-1A2B3C4D.js", {}, "public, max-age=31536000, immutable"],
    ["/digits.txt", {}, "no-cache"],
    ["/digits.txt", { maxAgeSeconds: 600 }, "public, max-age=600"],
    ["/", { maxAgeSeconds: 600 }, "no-cache"],
  ])("gives %s with %o its lifetime", async (path, options, expected) => {
    expect((await site(options)(path, {}, "HEAD")).headers.get("cache-control")).toBe(expected);
  });

  it.each([
    [{ "if-none-match": ETAG }, 304],
    [{ "if-none-match": `"other", W/${ETAG}` }, 304],
    [{ "if-none-match": "*" }, 304],
    [{ "if-none-match": ETAG, range: "bytes=99-" }, 304],
    [{ "if-none-match": '"other"' }, DIGITS],
    [{ "if-match": ETAG }, DIGITS],
    [{ "if-match": `W/${ETAG}` }, 412],
  ])("answers %o", async (headers, expected) => {
    expect(await outcome(await get("/digits.txt", headers))).toBe(expected);
  });

  it("answers HEAD and 304 without reading KV", async () => {
    const head = await get("/never-uploaded.txt", {}, "HEAD");
    expect([head.status, head.headers.get("content-length")]).toEqual([200, "4"]);
    const again = await get("/never-uploaded.txt", { "if-none-match": head.headers.get("etag") });
    expect(again.status).toBe(304);
  });

  it("lets the hook change headers, on a 304 too", async () => {
    const get = site({ headers: (headers, file) => headers.set("cache-control", file.path) });
    const response = await get("/about", { "if-none-match": "*" });
    expect(response.headers.get("cache-control")).toBe("/about.html");
  });
});

describe("ranges", () => {
  it.each([
    ["bytes=2-4", 206, "bytes 2-4/10", "234"],
    ["bytes=0-0", 206, "bytes 0-0/10", "0"],
    ["Bytes=7-", 206, "bytes 7-9/10", "789"],
    ["bytes=-2", 206, "bytes 8-9/10", "89"],
    ["bytes=-99", 206, "bytes 0-9/10", DIGITS],
    ["bytes=8-99999999999999999999999", 206, "bytes 8-9/10", "89"],
    ["bytes=10-", 416, "bytes */10", 416],
    ["bytes=-0", 416, "bytes */10", 416],
    ["bytes=4-2", 200, null, DIGITS],
    ["bytes=0-1,4-5", 200, null, DIGITS],
    ["lines=1-2", 200, null, DIGITS],
  ])("answers %s", async (range, ...expected) => {
    const response = await get("/digits.txt", { range });
    const { status, headers } = response;
    expect([status, headers.get("content-range"), await outcome(response)]).toEqual(expected);
  });

  it("sends the whole file when If-Range names another", async () => {
    const ask = (tag) => get("/digits.txt", { range: "bytes=1-2", "if-range": tag }).then(outcome);
    expect([await ask(ETAG), await ask(`W/${ETAG}`)]).toEqual(["12", DIGITS]);
  });

  it("cuts a file that arrives in many chunks", async () => {
    for (const [first, last] of [
      [0, 4095],
      [4096, 4096],
      [70_000, 200_001],
      [250_000, 999_999],
    ]) {
      const response = await get("/large.txt", { range: `bytes=${first}-${last}` });
      expect(await response.text()).toBe(LARGE.slice(first, last + 1));
    }
  });
});
