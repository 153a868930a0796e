import type { $ZodType, ParsePayload } from "zod/v4/core";
import { toDate } from "./dates.ts";
import { after, type Def, defOf, intercept, reference } from "./node.ts";

/** How any definition differs on the way out. */
export function outputChanges({ checks, catchall }: Def): Partial<Def> {
  // Refinements and clean-ups are about what a caller sent: "name is free" is false once stored.
  const kept = checks?.filter(({ _zod }) => !["custom", "overwrite"].includes(_zod.def.check));
  // A strict or loose object declares no further fields, so they are dropped as for any other.
  const undeclared = catchall && ["never", "unknown", "any"].includes(defOf(catchall).type);
  return undeclared ? { checks: kept, catchall: undefined } : { checks: kept };
}

/** Turns a fresh copy of a schema into one that takes a parsed value and gives JSON data. */
export function writing(node: $ZodType): $ZodType {
  const def = defOf(node);
  switch (def.type) {
    case "date":
      return around(node, toDate, (date) => (date as Date).toISOString());
    case "bigint":
      return around(node, (value) => value, String);
    case "default":
      // zod hands a default over unchecked, with any write-only field in it.
      return around(node, (value) => (value === undefined ? def.defaultValue : value));
    case "catch":
      return reference(() => def.innerType as $ZodType);
    case "pipe":
      return writingPipe(def);
    case "transform":
      return intercept(node, () => refuseObjects);
    case "map":
    case "set":
      throw new Error(`JSON has no ${def.type}. Use z.record() or z.array() in a response.`);
    default:
      return node;
  }
}

function around(
  node: $ZodType,
  before: (value: unknown, payload: ParsePayload) => unknown,
  finish?: (value: unknown) => unknown,
): $ZodType {
  return intercept(node, (inner) => (payload, run) => {
    payload.value = before(payload.value, payload);
    return after(inner(payload, run), (result) => {
      if (finish && result.issues.length === 0) result.value = finish(result.value);
      return result;
    });
  });
}

/** A codec runs backwards. Any other pipe has already run, so only its far end applies. */
function writingPipe({ in: near, out: far, reverseTransform }: Def): $ZodType {
  const end = reference(() => (reverseTransform ? near : far) as $ZodType);
  return reverseTransform ? around(end, reverseTransform) : end;
}

/** Nothing declares the fields of a transform's result, so none of them may leave. */
function refuseObjects(payload: ParsePayload): ParsePayload {
  const hasFields = (value: unknown): boolean =>
    Array.isArray(value)
      ? value.some(hasFields)
      : typeof value === "object" && value !== null && !(value instanceof Date);
  if (hasFields(payload.value)) {
    const message = "Declare what this transform returns, with .pipe(schema)";
    payload.issues.push({ code: "custom", message, input: payload.value });
  }
  return payload;
}
