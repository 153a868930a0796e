import * as fc from "fast-check";
import { expect, it } from "vitest";
import * as z from "zod";
import { readOnly, serializer, when, writeOnly } from "#serializer";
import { adapt } from "../../src/serializer/adapt.ts";
import { MISS, shortcut } from "../../src/serializer/shortcut.ts";

const LEAVES = [
  ...[z.string(), z.string().min(2), z.string().max(1), z.string().trim(), z.coerce.string()],
  ...[z.email(), z.string().regex(/^a/), z.string().regex(/a/g), z.url(), z.date()],
  ...[z.number(), z.int(), z.number().gt(1), z.number().min(1).lt(2), z.number().max(1)],
  ...[z.boolean(), z.enum(["a", "ab"]), z.literal([1, null]), z.literal(undefined)],
];
const VALUES = [
  ...["", "a", "ab", " a ", "😀", "a@example.com", "2030-01-31", new Date(0)],
  ...[0, 1, 1.5, 2, 2 ** 53, Number.NaN, true, null, undefined, [], {}],
];
const WRAPPERS = [
  (schema) => schema.optional(),
  (schema) => z.exactOptional(schema),
  (schema) => schema.nullable(),
  (schema) => schema.default("a"),
];
const RULES = [(field) => field, readOnly, writeOnly, (field) => when((flag) => flag, field)];

// A schema with a value of about its shape, so that many of the values are valid.
const { sample } = fc.letrec((tie) => ({
  sample: fc.oneof(
    { maxDepth: 3 },
    fc.tuple(fc.constantFrom(...LEAVES), fc.constantFrom(...VALUES)),
    fc
      .tuple(tie("sample"), fc.constantFrom(...WRAPPERS), fc.constantFrom(0, 0, null, undefined))
      .map(([[schema, value], wrap, other]) => [wrap(schema), other === 0 ? value : other]),
    fc
      .tuple(tie("sample"), fc.nat(3))
      .map(([[schema, value], n]) => [z.array(schema).min(1).max(2), Array(n).fill(value)]),
    fc
      .tuple(tie("sample"), fc.constantFrom(...RULES), fc.constantFrom("a", "b"))
      .map(([[schema, value], rule, key]) => [serializer({ a: rule(schema) }), { [key]: value }]),
  ),
}));

it("gives what the adapted schema gives, whenever it gives anything", async () => {
  let hits = 0;
  const side = fc.constantFrom("json", "output");
  const agree = fc.property(sample, side, fc.boolean(), ([schema, value], mode, context) => {
    const quick = shortcut(schema, mode, value, context);
    if (quick === MISS) return;
    hits++;
    const full = adapt(schema, mode)._zod.run({ value, issues: [] }, { context });
    expect(full.issues).toEqual([]);
    expect(quick).toStrictEqual(full.value);
  });
  await fc.assert(agree, { seed: 20261220, numRuns: 5000 });
  expect(hits).toBeGreaterThan(1000);
});
