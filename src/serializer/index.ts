export { describe, type FieldDescription } from "./describe.ts";
export type { Issue } from "./issues.ts";
export { type JsonSchema, jsonSchema } from "./json-schema.ts";
export { type ParseResult, parse } from "./parse.ts";
export { computed, readOnly, validated, when, writeOnly } from "./rules.ts";
export { serialize } from "./serialize.ts";
export { type Serializer, serializer } from "./serializer.ts";
export type { Parsed, Schema, Source } from "./types.ts";
