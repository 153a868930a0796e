import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { ParsePayload } from "zod/v4/core";
import { adapt } from "./adapt.ts";
import { fromStandard, fromZod, type Issue } from "./issues.ts";
import { after, isZod, type Run } from "./node.ts";
import { MISS, shortcut } from "./shortcut.ts";
import type { Parsed, Schema } from "./types.ts";

export type ParseResult<Value> =
  { ok: true; value: Value } | { ok: false; errors: Record<string, string[]>; issues: Issue[] };

/**
 * Validates input without throwing. The result is a promise only if a check is async, and `await`
 * suits both. With `from` as `"text"`, strings become the numbers, booleans and arrays declared.
 */
export function parse<S extends Schema>(
  schema: S,
  input: unknown,
  context?: unknown,
  from: "json" | "text" = "json",
): ParseResult<Parsed<S>> | Promise<ParseResult<Parsed<S>>> {
  if (!isZod(schema)) {
    const result = schema["~standard"].validate(input);
    return after(result, standardResult) as ReturnType<typeof parse<S>>;
  }
  const value = from === "json" ? shortcut(schema, from, input, context) : MISS;
  if (value !== MISS) return { ok: true, value: value as Parsed<S> };
  const run: Run = { context, found: 0 };
  const payload = adapt(schema, from)._zod.run({ value: input, issues: [] }, run);
  return after(payload, zodResult) as ReturnType<typeof parse<S>>;
}

function zodResult({ value, issues }: ParsePayload): ParseResult<unknown> {
  return issues.length === 0 ? { ok: true, value } : failure(fromZod(issues));
}

function standardResult(result: StandardSchemaV1.Result<unknown>): ParseResult<unknown> {
  return result.issues ? failure(fromStandard(result.issues)) : { ok: true, value: result.value };
}

function failure(issues: Issue[]): ParseResult<never> {
  const errors = new Map<string, string[]>();
  for (const { path, message } of issues) errors.set(path, [...(errors.get(path) ?? []), message]);
  return { ok: false, errors: Object.fromEntries(errors), issues };
}
