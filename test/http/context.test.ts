import { describe, expect, it, vi } from "vitest";
import {
  deleteCookie,
  getCookie,
  getSignedCookie,
  html,
  httpError,
  json,
  redirect,
  setCookie,
  setSignedCookie,
  text,
} from "#http";
import { captureErrors, get, serve } from "../support/serve-routes.ts";

const answer = (handler, init, url = "/") => serve(get("/", handler))(url, init);

it("shows the handler its request", async () => {
  const leaveState = (c, next) => {
    c.state.count = (c.state.count ?? 0) + 1;
    return next();
  };
  const handler = ({ env, state, clientAddress, url }) => [
    env.NAME,
    state.count,
    clientAddress,
    url.searchParams.getAll("t"),
  ];
  const call = serve(get("/", handler), { use: [leaveState] });
  const headers = { "cf-connecting-ip": "192.0.2.1", "x-forwarded-for": "192.0.2.9" };
  await call();
  expect(await (await call("/?t=a&t=b", { headers })).json()).toEqual([
    "test",
    1,
    "192.0.2.1",
    ["a", "b"],
  ]);
});

describe("what a handler returns", () => {
  it.each([
    [() => ({ a: 1 }), 200, "application/json", '{"a":1}'],
    [() => null, 200, "application/json", "null"],
    [() => "<b>", 200, "text/plain; charset=utf-8", "<b>"],
    [() => new Uint8Array([104, 105]), 200, "application/octet-stream", "hi"],
    [() => new Blob(["hi"]).stream(), 200, "application/octet-stream", "hi"],
    [() => new Blob(["a,b"], { type: "text/csv" }), 200, "text/csv", "a,b"],
    [() => {}, 204, null, ""],
    [(c) => Object.assign(c, { status: 201 }) && "made", 201, "text/plain; charset=utf-8", "made"],
    [() => json("a", { status: 202 }), 202, "application/json", '"a"'],
    [() => text("a", { headers: { "Content-Type": "text/csv" } }), 200, "text/csv", "a"],
    [() => html("<p>", { headers: [["x-a", "1"]] }), 200, "text/html; charset=utf-8", "<p>"],
  ])("case %#", async (handler, status, type, body) => {
    const response = await answer(handler);
    const sent = new TextDecoder().decode(await response.arrayBuffer());
    expect([response.status, response.headers.get("content-type"), sent]).toEqual([
      status,
      type,
      body,
    ]);
  });

  it.each([
    ["/a%20b?c=d#e", "/a%20b?c=d#e"],
    ["/日 x", "/%E6%97%A5%20x"],
    ["/a\r\nset-cookie: b", "/a%0D%0Aset-cookie:%20b"],
    ["/\\other.test", "/%5Cother.test"],
  ])("redirects to %j", (to, location) => {
    const response = redirect(to, 303);
    expect([response.status, response.headers.get("location")]).toEqual([303, location]);
  });
});

describe("pending headers", () => {
  const withHeader = (make) => (c) => {
    c.setHeader("X-A", "1");
    return make(c);
  };

  it("go on a copy of a response that is shared or immutable", async () => {
    for (const shared of [new Response(null), Response.redirect("http://localhost/b")]) {
      expect((await answer(withHeader(() => shared))).headers.get("x-a")).toBe("1");
      expect(shared.headers.has("x-a")).toBe(false);
    }
  });

  it("need no copy of the context's own response", async () => {
    const make = vi.fn((c) => c.respond("a"));
    expect(await answer(withHeader(make))).toBe(make.mock.results[0].value);
  });

  it.each([
    ["origin, Accept", "origin, Accept, Cookie"],
    ["*", "*"],
    ["", "Origin, Cookie"],
  ])("merge into Vary: %j", async (vary, merged) => {
    const response = await answer((c) => {
      for (const field of ["Origin", "Cookie", "Origin"]) c.appendHeader("Vary", field);
      return new Response(null, { headers: { vary } });
    });
    expect(response.headers.get("vary")).toBe(merged);
  });

  it("reach an error, except those that described the body it replaces", async () => {
    const { headers } = await answer(
      withHeader((c) => {
        c.setHeader("cache-control", "max-age=3600");
        c.setHeader("content-type", "text/html");
        throw httpError("not_found", "<script>");
      }),
    );
    expect(Object.fromEntries(headers)).toEqual({
      "x-a": "1",
      "cache-control": "no-store",
      "content-type": "application/problem+json",
    });
  });

  it("turn an invalid value into a 500 that keeps the valid ones", async (test) => {
    captureErrors(test);
    const response = await answer(withHeader((c) => c.setHeader("x-b", "a\r\nb: c")));
    expect([response.status, response.headers.get("x-a")]).toEqual([500, "1"]);
  });
});

describe("cookies", () => {
  const sent = async (handler, url) => (await answer(handler, {}, url)).headers.getSetCookie();

  it("sets each on a line of its own, with safe defaults", async () => {
    const handler = (c) => {
      setCookie(c, "a", "x; y", { maxAgeSeconds: 60 });
      deleteCookie(c, "__Host-b");
    };
    expect(await sent(handler)).toEqual([
      "a=x%3B%20y; Max-Age=60; Path=/; HttpOnly; SameSite=Lax",
      "__Host-b=; Max-Age=0; Path=/; HttpOnly; Secure; SameSite=Lax",
    ]);
    expect((await sent(handler, "https://localhost/"))[0]).toContain("Secure");
  });

  it("reads them back", async () => {
    const handler = (c) => ["a", "bad", "constructor"].map((name) => getCookie(c, name));
    const response = await answer(handler, { headers: { cookie: "a=x%3B%20y; bad=%E0; junk" } });
    expect(await response.json()).toEqual(["x; y", "%E0", null]);
  });

  it.for([
    ["a", "x".repeat(4096), {}],
    ["__Host-a", "x", { path: "/a" }],
    ["a", "x", { sameSite: "none", secure: false }],
  ])("refuses one that browsers would drop: %#", async (cookie, test) => {
    const logged = captureErrors(test);
    expect(await sent((c) => setCookie(c, ...cookie))).toEqual([]);
    expect(logged[0].reason).toContain("Browsers would drop");
  });

  describe("signed", () => {
    const [OLD, NEW] = ["o".repeat(32), "n".repeat(32)];
    const sign = async (value, options) =>
      (await sent((c) => setSignedCookie(c, "a", value, OLD, options)))[0].split(";")[0];
    const read = async (cookie, secrets = OLD, name = "a") => {
      const handler = async (c) => ({ value: await getSignedCookie(c, name, secrets) });
      return (await (await answer(handler, { headers: { cookie } })).json()).value;
    };

    it.each(["", "1.2.3", "é;\n%41"])("round-trips %j across a rotation", async (value) => {
      expect(await read(await sign(value), [NEW, OLD])).toBe(value);
    });

    it("refuses one that is changed, renamed, unsigned or signed by another", async () => {
      const cookie = await sign("user");
      expect(await read(cookie.replace("user", "root"))).toBeUndefined();
      expect(await read(cookie.replace("a=", "b="), OLD, "b")).toBeUndefined();
      expect(await read("a=user")).toBeUndefined();
      expect(await read(cookie, NEW)).toBeUndefined();
    });

    it("refuses one kept past its lifetime", async () => {
      expect(await read(await sign("x", { maxAgeSeconds: 60 }))).toBe("x");
      expect(await read(await sign("x", { expires: new Date(Date.now() - 1000) }))).toBeUndefined();
    });

    it.each(["short", undefined, [[]]])("refuses the secret %j", async (secret) => {
      await expect(getSignedCookie({}, "a", secret)).rejects.toThrow("at least 32 characters");
    });
  });
});
