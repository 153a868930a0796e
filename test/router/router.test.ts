import * as fc from "fast-check";
import { describe, expect, it } from "vitest";
import { addPattern, buildPath, canonicalPath, createTrie, matchPath } from "#router";
import { naiveMatch, spell, TOKENS } from "./naive-matcher.ts";

const SEEDED = { seed: 20, numRuns: 500 };

function trieOf(patterns) {
  const trie = createTrie();
  for (const pattern of patterns) addPattern(trie, pattern, pattern);
  return trie;
}

const paramsOf = (pattern, path) => matchPath(trieOf([pattern]), canonicalPath(path))?.params;

describe("matching", () => {
  it.each([
    ["/", "/", {}],
    ["/users/:id", "/users/a%2Fb", { id: "a/b" }],
    ["/users/:id", "/users/%2541", { id: "%41" }],
    ["/users/:id", "/users/%252F", { id: "%2F" }],
    ["/users/:id", "/users", undefined],
    ["/users/:id?", "/users", {}],
    ["/:lang?/docs", "/docs", {}],
    ["/:a?/:b?", "/x", { a: "x" }],
    ["/files/*", "/files", { "*": "" }],
    ["/files/:path*", "/files/a/b", { path: "a/b" }],
    ["/files/:path+", "/files", undefined],
    ["/:name.:ext", "/a.tar.gz", { name: "a.tar", ext: "gz" }],
    ["/:id(\\d+)-:slug", "/12-hello-world", { id: "12", slug: "hello-world" }],
    ["/:a((x|y)+).:b", "/xy.z", { a: "xy", b: "z" }],
    ["/:kind(a|b)", "/ab", undefined],
    ["/:odd([)/])", "/)", { odd: ")" }],
    ["/v:major(\\d+)", "/v2", { major: "2" }],
    ["/jobs\\:run", "/jobs:run", {}],
    ["/at/12:30", "/at/12:30", {}],
    ["/café/100%", "/caf%C3%A9/100%25", {}],
    ["/a", "/constructor", undefined],
  ])("%s on %s", (pattern, path, params) => {
    expect(paramsOf(pattern, path)).toEqual(params);
  });

  it("backtracks without keeping params from the branch that failed", () => {
    const trie = trieOf(["/a/:x/c", "/:y/:z/d"]);
    expect(matchPath(trie, "/a/b/d")).toEqual({ value: "/:y/:z/d", params: { y: "a", z: "b" } });
  });

  it("gives up on a long segment of separators", () => {
    expect(paramsOf("/:a-:b-:c-:d.txt", `/${"-a".repeat(8000)}`)).toBeUndefined();
  });

  it("agrees with a naive matcher, in any order of registration", async () => {
    const token = fc.constantFrom(...Object.keys(TOKENS), ":N?", ":N(\\d+)?");
    const pattern = fc
      .tuple(fc.array(token, { maxLength: 3 }), fc.constantFrom([], [], [":N*"], [":N+"]))
      .map((parts) => parts.flat());
    const segment = fc.constantFrom("a", "b", "7", "42", "x.y", "a.b.c", "a/b", "%2F", "é ü");
    const paths = fc.array(fc.array(segment, { maxLength: 4 }), { minLength: 10 });
    let matched = 0;

    const property = fc.property(fc.array(pattern, { maxLength: 10 }), paths, (drawn, requests) => {
      const patterns = [];
      for (const tokens of drawn) {
        const clash = addPattern(trieOf(patterns.map(spell)), spell(tokens), "new");
        if (!clash) patterns.push(tokens);
      }
      const tries = [trieOf(patterns.map(spell)), trieOf(patterns.map(spell).reverse())];
      for (const segments of requests) {
        const path = canonicalPath(`/${segments.map(encodeURIComponent).join("/")}`);
        const expected = naiveMatch(patterns, segments);
        if (expected) matched++;
        for (const trie of tries) expect(matchPath(trie, path)).toEqual(expected);
      }
    });
    await fc.assert(property, SEEDED);
    expect(matched).toBeGreaterThan(1000);
  });
});

describe("patterns", () => {
  it.each([
    ["users", "start with a slash"],
    ["/*/a", "must come last"],
    ["/:a/:a", "used twice"],
    ["/:__proto__", "cannot name"],
    ["/:a(\\d", "not closed"],
    ["/:a(+)", "not a regular expression"],
    ["/:a()", "not a regular expression"],
    ["/:a:b", "text between"],
    ["/a*", "segment of its own"],
    ["/:a(x)+", "no constraint"],
    ["/search?q", "query"],
    ["/a%20b", "plain text"],
    ["/a/../b", "dot segment"],
  ])("refuses %s", (pattern, message) => {
    expect(() => trieOf([pattern])).toThrow(message);
  });

  it.each([
    ["/a/:x", "/a/:y", true],
    ["/a", "/a/:y?", true],
    ["/a/*", "/a/:rest+", true],
    ["/:x(\\d+)", "/:y(\\d+)", true],
    ["/a", "/a/*", false],
    ["/:x", "/:y(\\d+)", false],
  ])("%s and %s clash: %s", (first, second, clashes) => {
    expect(addPattern(trieOf([first]), second, second)).toBe(clashes ? first : undefined);
  });
});

describe("canonicalPath", () => {
  it.each([
    ["//a///b/", "/a/b"],
    ["/%61dmin", "/admin"],
    ["/a%2fb", "/a%2Fb"],
    ["/a/%2e%2E/b/.", "/b"],
    ["/../../a", "/a"],
    ["/.well-known/x", "/.well-known/x"],
    ["/a\n/", "/a\n"],
    ["/%", undefined],
    ["/%C3%28", undefined],
  ])("%j is %j", (path, canonical) => {
    expect(canonicalPath(path)).toBe(canonical);
  });

  it("keeps empty segments when strict", () => {
    expect(canonicalPath("//a/", true)).toBe("//a/");
  });

  it("changes nothing the second time", async () => {
    const piece = fc.constantFrom("/", ".", "%2F", "%2e", "%25", "2F", "a", "%0A");
    const property = fc.property(fc.array(piece), fc.boolean(), (pieces, strict) => {
      const once = canonicalPath(`/${pieces.join("")}`, strict);
      expect(canonicalPath(once, strict)).toBe(once);
    });
    await fc.assert(property, SEEDED);
  });
});

describe("buildPath", () => {
  it.each([
    ["/", {}, "/"],
    ["/users/:id/:tab?", { id: 0 }, "/users/0"],
    ["/a/:constructor?", {}, "/a"],
    ["/files/:path+", { path: "a b/c" }, "/files/a%20b/c"],
    ["/:name.:ext", { name: "a.tar", ext: "gz" }, "/a.tar.gz"],
  ])("fills %s", (pattern, params, path) => {
    expect(buildPath(pattern, params)).toBe(path);
  });

  it.each([
    ["/users/:id", {}, "has no value"],
    ["/users/:id", { id: ".." }, "only dots"],
    ["/users/:id(\\d+)", { id: "x" }, "does not fit"],
    ["/:name.:ext", { name: "a", ext: "tar.gz" }, "does not fit"],
    ["/:year?/:month?", { month: 5 }, "read as"],
  ])("refuses %s with %j", (pattern, params, message) => {
    expect(() => buildPath(pattern, params)).toThrow(message);
  });

  it("builds paths that match with the same params", async () => {
    const value = fc.string({ unit: "binary", minLength: 1 }).filter((s) => !/^\.\.?$/.test(s));
    const property = fc.property(value, value, (a, b) => {
      expect(paramsOf("/x/:a/:b", buildPath("/x/:a/:b", { a, b }))).toEqual({ a, b });
    });
    await fc.assert(property, SEEDED);
  });
});
