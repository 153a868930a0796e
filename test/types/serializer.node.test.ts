import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { typeErrors } from "../support/type-errors.ts";

it("compiles the right uses of routes and serializers, and none of the wrong ones", () => {
  const code = readFileSync(new URL("serializer.ts", import.meta.url), "utf8");
  const alongside = ["worker-configuration.d.ts", "src/**/*.d.ts"];
  expect(typeErrors([{ name: "serializer.ts", code }], { alongside })).toBe("");
});
