import { brotliCompressSync, deflateSync, gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { dropConnection, dropMidBody, hang, reply } from "../../support/upstream.ts";
import { useProxy } from "./rig.ts";

const rig = useProxy();
const { call } = rig;

/** The headers that reach the client when the upstream sends these. */
async function passedBack(headers, status = 200) {
  rig.upstream.answer = reply(status, headers);
  const response = await call("/proxy/based/users/7");
  expect(response.status).toBe(status);
  return response.headers;
}

describe("status and headers", () => {
  test.each([201, 204, 205, 304, 401, 418, 429, 500, 503, 522])("%i passes", async (status) => {
    const headers = { etag: '"a"', "retry-after": "3", "x-custom": "1" };
    expect(await passedBack(headers, status)).toMatchObject(headers);
    expect(rig.upstream.seen).toHaveLength(1);
  });

  test.each(["GET", "HEAD"])("%s keeps the length", async (method) => {
    rig.upstream.answer = reply(200, { "content-length": 5 }, "hello");
    expect((await call("/proxy/plain/", { method })).headers["content-length"]).toBe("5");
  });

  test("hop-by-hop, CORS and origin-wide headers stop", async () => {
    const names = `X-Hop Keep-Alive Proxy-Authenticate Access-Control-Allow-Origin Alt-Svc NEL
      Access-Control-Expose-Headers Clear-Site-Data Service-Worker-Allowed CDN-Cache-Control
      Strict-Transport-Security Surrogate-Control X-Request-Id`.split(/\s+/);
    const headers = Object.fromEntries(names.map((name) => [name, "upstream"]));
    const passed = await passedBack({ ...headers, connection: "x-hop" });
    expect(JSON.stringify(passed)).not.toMatch(/upstream|x-hop/);
  });

  test("a page is sandboxed whatever its own policy", async () => {
    const own = "sandbox allow-scripts allow-same-origin";
    expect(await passedBack({ "content-security-policy": own })).toMatchObject({
      "content-security-policy": `${own}, sandbox`,
      "x-content-type-options": "nosniff",
    });
  });

  test.each([
    [[], "private"],
    ["PUBLIC, max-age=60, s-maxage=600", "private, max-age=60"],
    ['private="a, b", no-cache', "private, no-cache"],
    ["no-store", "no-store"],
  ])("Cache-Control %j becomes %s", async (sent, expected) => {
    expect(await passedBack({ "cache-control": sent, vary: "Accept" })).toMatchObject({
      "cache-control": expected,
      vary: "Accept, Authorization, X-API-Key",
    });
  });

  test("cookies stay separate, on this host and away from the console's", async () => {
    const dated = "a=1; Expires=Wed, 21 Oct 2099 07:28:00 GMT; Path=/";
    const sent = [
      dated,
      "b=2; domain=upstream.test; path=/api/v1/users; HttpOnly",
      "c=3; Path=/api",
      "tollgate=x; Path=/",
      "__Host-tollgate =x; Secure; Path=/",
      "=tollgate=x",
    ];
    expect((await passedBack({ "set-cookie": sent }))["set-cookie"]).toEqual([
      dated,
      "b=2; Path=/proxy/based/users; HttpOnly",
      "c=3; Path=/proxy/based",
    ]);
  });
});

describe("redirects", () => {
  test.each([
    ["UPSTREAM/api/v1/login?next=%2F#top", "/proxy/based/login?next=%2F#top"],
    ["/api/v1", "/proxy/based"],
    ["8", "/proxy/based/users/8"],
    ["/proxy/based/login", "/proxy/based/login"],
    ["https://elsewhere.test/api/v1/a", "https://elsewhere.test/api/v1/a"],
    ["UPSTREAM/api/v10", undefined],
    ["/console", undefined],
  ])("Location %s becomes %s, and is not followed", async (sent, expected) => {
    const location = sent.replace("UPSTREAM", rig.upstream.url);
    expect((await passedBack({ location }, 302)).location).toBe(expected);
    expect(rig.upstream.seen).toHaveLength(1);
  });

  test("Link and Content-Location are rewritten too", async () => {
    const other = '<https://elsewhere.test/a,b>; title="a, <b>"';
    const link = `<${rig.upstream.url}/api/v1/users?page=2>; rel="next", </hidden>; rel=up, ${other}`;
    expect(await passedBack({ link, "content-location": "/api/v1/a" })).toMatchObject({
      link: `</proxy/based/users?page=2>; rel="next", ${other}`,
      "content-location": "/proxy/based/a",
    });
  });
});

describe("encodings", () => {
  const text = "hello ".repeat(500);
  const packed = {
    gzip: gzipSync(text, { level: 1 }),
    br: brotliCompressSync(text),
    deflate: deflateSync(text),
  };
  function answerIn(coding) {
    const body = packed[coding];
    const headers = { "content-encoding": coding, "content-length": body.length, etag: '"a"' };
    rig.upstream.answer = reply(200, headers, body);
  }

  test.each(["gzip", "br", "deflate"])("%s passes byte for byte", async (coding) => {
    answerIn(coding);
    const accepted = { "accept-encoding": `${coding.toUpperCase()};q=0.5` };
    const { bytes, headers } = await call("/proxy/plain/", { headers: accepted });
    expect(bytes).toEqual(packed[coding]);
    expect(headers).toMatchObject({ "content-encoding": coding, etag: '"a"' });
    expect(rig.upstream.seen[0].headers).toMatchObject(accepted);
  });

  test.each([
    ["gzip", {}],
    ["gzip", { "accept-encoding": "*, gzip;q=0" }],
    ["br", { "accept-encoding": "gzip" }],
  ])("%s is decoded for a client that sent %j", async (coding, headers) => {
    answerIn(coding);
    const response = await call("/proxy/plain/", { headers });
    expect(response.text).toBe(text);
    expect(response.headers["content-encoding"]).toBeUndefined();
    expect(response.headers.etag).toBe('W/"a"');
  });

  test("a range of compressed bytes is left alone", async () => {
    const part = packed.gzip.subarray(0, 10);
    rig.upstream.answer = reply(206, { "content-encoding": "gzip" }, part);
    expect((await call("/proxy/plain/", { headers: { range: "bytes=0-9" } })).bytes).toEqual(part);
  });
});

describe("failures", () => {
  test("a dead upstream is 502, and its address stays private", async () => {
    const response = await call("/proxy/dead/");
    expect([response.status, response.json().code]).toEqual([502, "upstream_unreachable"]);
    expect(response.text).not.toContain("127.0.0.1");
  });

  test("a hung upstream is 504, is let go and is not asked again", async () => {
    rig.upstream.answer = hang;
    const response = await call("/proxy/hasty/?linger");
    expect([response.status, response.json().code]).toEqual([504, "upstream_timeout"]);
    await expect.poll(() => rig.upstream.seen.length).toBe(1);
    expect(await rig.upstream.seen[0].finished).toBe(false);
  });

  test("a handler that ignores its signal is 504", async () => {
    expect((await call("/proxy/stuck/")).status).toBe(504);
  });

  test.each([
    [521, 502],
    [530, 502],
    [524, 504],
  ])("Cloudflare's own %i is %i", async (sent, expected) => {
    rig.upstream.answer = reply(sent, { server: "cloudflare" }, "error page");
    expect((await call("/proxy/plain/")).status).toBe(expected);
  });

  test("a body that the upstream drops is not passed off as whole", async () => {
    rig.upstream.answer = dropMidBody;
    await expect(call("/proxy/plain/")).rejects.toThrow(/aborted|hang up/);
    expect(rig.upstream.seen).toHaveLength(1);
  });

  test.each([
    ["GET", undefined, 2],
    ["DELETE", undefined, 2],
    ["PUT", undefined, 2],
    ["PUT", "body", 1],
    ["POST", undefined, 1],
    ["PATCH", undefined, 1],
  ])("%s with body %s is tried %i times", async (method, body, tries) => {
    rig.upstream.answer = dropConnection;
    expect((await call("/proxy/plain/", { method, body })).status).toBe(502);
    expect(rig.upstream.seen).toHaveLength(tries);
  });

  test("the second try's answer is passed on", async () => {
    rig.upstream.answer = (request, response) =>
      rig.upstream.seen.length === 1 ? dropConnection(request, response) : response.end("again");
    expect((await call("/proxy/plain/")).text).toBe("again");
  });
});
