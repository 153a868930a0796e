import { adapt } from "./adapt.ts";
import { fromStandard, fromZod, type Issue } from "./issues.ts";
import { isZod, type Run } from "./node.ts";
import { MISS, shortcut } from "./shortcut.ts";
import type { Schema } from "./types.ts";

/** The part of `value` that the schema lets out, as JSON data. Throws if it does not fit. */
export function serialize(schema: Schema, value: unknown, context?: unknown): unknown {
  if (isZod(schema)) {
    const data = shortcut(schema, "output", value, context);
    if (data !== MISS) return data;
    const run: Run = { context, found: 0 };
    const result = now(adapt(schema, "output")._zod.run({ value, issues: [] }, run));
    return result.issues.length === 0 ? result.value : misfit(fromZod(result.issues));
  }
  const result = now(schema["~standard"].validate(value));
  return result.issues ? misfit(fromStandard(result.issues)) : result.value;
}

function now<T>(result: T | Promise<T>): T {
  if (!(result instanceof Promise)) return result;
  // The error below is the one to report.
  result.catch(() => {});
  throw new Error("A schema for output cannot be async.");
}

function misfit(issues: Issue[]): never {
  const list = issues.map(({ path, message }) => (path ? `${path}: ${message}` : message));
  throw new Error(`The value does not fit its schema. ${list.join("; ")}`);
}
