// A megabyte of `[{},{},…]` has millions of missing fields. Listing them all would take more
// memory than a Worker has, so each collection stops checking once it has found enough.
import type { $ZodType, ParsePayload } from "zod/v4/core";
import { MAX_ISSUES } from "./issues.ts";
import { after, intercept, reference } from "./node.ts";

/** Wraps the schema of a collection's items. */
export function countIssues(item: $ZodType): $ZodType {
  return intercept(
    reference(() => item),
    () => (payload, run) => {
      const found = run.found ?? 0;
      if (found >= MAX_ISSUES) return payload;
      const result = item._zod.run(payload, run);
      if (!(result instanceof Promise) && result.issues.length > 0) {
        run.found = found + result.issues.length;
        if (run.found >= MAX_ISSUES) abort(result);
      }
      return result;
    },
  );
}

/** Gives a collection a count of its own: a union's failed options must not add to another's. */
export function limitIssues(collection: $ZodType): void {
  intercept(collection, (inner) => (payload, run) => {
    const outer = run.found;
    run.found = 0;
    const result = inner(payload, run);
    run.found = outer;
    return after(result, truncate);
  });
}

function truncate(payload: ParsePayload): ParsePayload {
  if (payload.issues.length >= MAX_ISSUES) {
    payload.issues.length = MAX_ISSUES;
    abort(payload);
  }
  return payload;
}

/** Keeps refinements from running on items that were never checked. */
function abort({ issues }: ParsePayload): void {
  Object.assign(issues[0] ?? {}, { continue: false });
}
