import { expect, it } from "vitest";
import * as z from "zod";
import { parse, readOnly, serialize, serializer, when } from "#serializer";

const Note = serializer(
  { id: readOnly(z.string()), text: z.string(), secret: when(() => false, z.string()) },
  { strict: true },
);
const paths = (result) => result.issues.map(({ path }) => path);

it("refuses undeclared fields beside the other errors, when nested or partial too", () => {
  expect(paths(parse(Note, { txet: "a" }))).toEqual(["text", "txet"]);
  expect(paths(parse(Note.partial(), { constructor: 1 }))).toEqual(["constructor"]);
  expect(paths(parse(Note.many(), [{ text: "a", extra: 1 }]))).toEqual(["[0].extra"]);
});

it("still ignores read-only and hidden fields, and drops undeclared ones on the way out", () => {
  expect(parse(Note, { id: "1", text: "a", secret: "s" })).toEqual({
    ok: true,
    value: { text: "a" },
  });
  expect(serialize(Note, { id: "1", text: "a", extra: 1 })).toEqual({ id: "1", text: "a" });
});
