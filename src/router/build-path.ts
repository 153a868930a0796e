import { compileConstraint } from "./constraint.ts";
import type { PathParams } from "./params.ts";
import { namesOf, parsePattern, type Segment } from "./pattern.ts";

type Values<Path extends string> = { [K in keyof PathParams<Path>]: string | number };

/** Fills a pattern in: `buildPath("/users/:id", { id: "a b" })` is `/users/a%20b`. */
export function buildPath<const Path extends string>(pattern: Path, params: Values<Path>): string {
  const values: Partial<Record<string, string | number>> = params;
  const fail = (why: string): never => {
    throw new Error(`Cannot build "${pattern}": ${why}.`);
  };
  const segments = parsePattern(pattern);
  const filled = segments.map((segment) => fill(segment, values, fail));
  segments.forEach((segment, at) => {
    const next = segments[at + 1];
    const skipped = segment.kind === "param" && filled[at]?.length === 0;
    if (skipped && next?.kind === "param" && next.optional && filled[at + 1]?.length) {
      fail(`":${next.name}" would be read as ":${segment.name}", which has no value`);
    }
  });
  const texts = filled.flat();
  // No escape protects these: a URL parser resolves `%2E%2E` too.
  if (texts.some((text) => text === "." || text === "..")) fail("a segment is only dots");
  return `/${texts.map(encodeURIComponent).join("/")}`;
}

function fill(
  segment: Segment,
  values: Partial<Record<string, string | number>>,
  fail: (why: string) => never,
): string[] {
  if (segment.kind === "static") return [segment.text];

  const textOf = (name: string): string =>
    String((Object.hasOwn(values, name) ? values[name] : "") ?? "");
  const missing = namesOf(segment).find((name) => textOf(name) === "");
  if (missing) return segment.optional ? [] : fail(`":${missing}" has no value`);
  if (segment.kind === "param") return [textOf(segment.name)];
  if (segment.kind === "wildcard") return textOf(segment.name).split("/").filter(Boolean);

  const text = segment.parts
    .map((part) => (typeof part === "string" ? part : textOf(part.name)))
    .join("");
  const { regex, groups } = compileConstraint(segment.parts);
  const found = regex.exec(text);
  // Matching is not enough: `a` and `tar.gz` in `:name.:ext` would be read as `a.tar` and `gz`.
  const readsBack = namesOf(segment).every((name, at) => found?.[groups[at] ?? 0] === textOf(name));
  return readsBack ? [text] : fail(`"${text}" does not fit it`);
}
