import { expect, it } from "vitest";
import { typeErrors } from "../support/type-errors.ts";

it("refuses to compile misuse, and nothing else", () => {
  const alongside = ["test/http/fixtures/misuse.tsx", "worker-configuration.d.ts", "src/*.d.ts"];
  expect(typeErrors([], { alongside })).toBe("");
});

it("compiles the slot script for browsers", () => {
  const settings = { tsconfig: "src/html/browser/tsconfig.json", alongside: ["src/html/browser"] };
  expect(typeErrors([], settings)).toBe("");
});
