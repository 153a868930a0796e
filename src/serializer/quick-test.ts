import type { $ZodChecks, $ZodType } from "zod/v4/core";
import { defOf } from "./node.ts";

type Test<Value = unknown> = (value: Value) => boolean;
type CheckDef = $ZodChecks["_zod"]["def"];

const IS: Record<string, Test | undefined> = {
  string: (value) => typeof value === "string",
  number: (value) => Number.isFinite(value),
  boolean: (value) => typeof value === "boolean",
  array: (value) => Array.isArray(value),
};

/** The formats that zod checks with their pattern alone. */
const BY_PATTERN = ["regex", "email", "uuid"];

/**
 * A test that passes only what the schema itself (an array's items aside) would accept unchanged.
 * It may fail a valid value. There is none for a schema with a check that is not known here.
 */
export function quickTest(schema: $ZodType): Test | undefined {
  const { type, checks = [] } = defOf(schema);
  // A format such as `z.email()` is its own first check.
  const own = schema._zod.traits.has("$ZodCheck") ? [schema] : [];
  const defs = [...own, ...checks].map((check) => check._zod.def as CheckDef);
  if (type === "enum" || type === "literal") {
    const { values } = schema._zod;
    return defs.length
      ? undefined
      : (value) => value !== undefined && !!values?.has(value as string);
  }
  const tests = [IS[type], ...defs.map((def) => testFor(def, type))] as (Test | undefined)[];
  return tests.reduce((first, next) => first && next && ((value) => first(value) && next(value)));
}

function testFor(def: CheckDef, type: string): Test<never> | undefined {
  switch (def.check) {
    case "min_length": {
      // zod counts a string's code points, and each may take two units.
      const least = type === "string" ? def.minimum * 2 - 1 : def.minimum;
      return (value: string) => value.length >= least;
    }
    case "max_length":
      return (value: string) => value.length <= def.maximum;
    case "greater_than":
      return (value: number) => value > Number(def.value) || (def.inclusive && value === def.value);
    case "less_than":
      return (value: number) => value < Number(def.value) || (def.inclusive && value === def.value);
    case "number_format":
      return def.format === "safeint" ? Number.isSafeInteger : undefined;
    case "string_format": {
      const { pattern, format } = def;
      const stateless = pattern && !pattern.global && !pattern.sticky;
      if (!stateless || !BY_PATTERN.includes(format) || "fn" in def) return undefined;
      return (value: string) => pattern.test(value);
    }
    default:
      return undefined;
  }
}
