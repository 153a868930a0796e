import type { StandardSchemaV1 } from "@standard-schema/spec";

export type Schema = StandardSchemaV1;
export type Parsed<S extends Schema> = StandardSchemaV1.InferOutput<S>;
export type Source<S extends Schema> = StandardSchemaV1.InferInput<S>;
export function serialize(_schema: Schema, value: unknown, _context?: unknown): unknown {
  return value;
}
