import type { StandardJSONSchemaV1 } from "@standard-schema/spec";
import { type $ZodType, globalRegistry, type JSONSchema, toJSONSchema } from "zod/v4/core";
import { adapt, originalOf } from "./adapt.ts";
import { defOf, isZod } from "./node.ts";
import type { Schema } from "./types.ts";

export type JsonSchema = JSONSchema.JSONSchema;

/**
 * The JSON Schema (2020-12) of what `parse` takes or `serialize` gives. Another library's schema
 * needs to implement Standard JSON Schema; without that the result is `{}`, which allows anything.
 */
export function jsonSchema(schema: Schema, side: "input" | "output"): JsonSchema {
  if (isZod(schema)) return convert(adapt(schema, side === "input" ? "json" : "output"), side);
  const standard: Partial<StandardJSONSchemaV1.Props> = schema["~standard"];
  const { $schema: _, ...json } = standard.jsonSchema?.[side]({ target: "draft-2020-12" }) ?? {};
  return json;
}

export function convert(
  schema: $ZodType,
  io: "input" | "output",
  amend?: (schema: $ZodType, json: JsonSchema) => void,
): JsonSchema {
  const metadata = Object.create(globalRegistry, {
    get: { value: (node: $ZodType) => globalRegistry.get(originalOf(node)) },
  });
  const { $schema: _, ...json } = toJSONSchema(schema, {
    io,
    metadata,
    unrepresentable: ({ zodSchema }) => spelling(zodSchema),
    override: ({ zodSchema, jsonSchema }) => {
      tidy(jsonSchema);
      // zod's `.readonly()` freezes a value. It does not mean that a caller may not send it.
      if (defOf(zodSchema).type === "readonly") delete jsonSchema.readOnly;
      amend?.(zodSchema, jsonSchema);
    },
  });
  return json;
}

function spelling(schema: $ZodType): JsonSchema | "any" {
  const { type } = defOf(schema);
  if (type === "date") return { type: "string", format: "date-time" };
  return type === "bigint" ? { type: "string", pattern: "^-?\\d+$" } : "any";
}

const STANDARD_FORMATS = /^(?:date|date-time|duration|email|ipv4|ipv6|uuid)$/;

/** Drops what tells a reader nothing: the bounds of every integer, a regex for a named format. */
function tidy(json: JsonSchema): void {
  if (json.minimum === Number.MIN_SAFE_INTEGER) delete json.minimum;
  if (json.maximum === Number.MAX_SAFE_INTEGER) delete json.maximum;
  if (STANDARD_FORMATS.test(json.format ?? "")) delete json.pattern;
}
