import type { $ZodType } from "zod/v4/core";
import { toDate } from "./dates.ts";
import { after, copy, type Def, defOf, intercept } from "./node.ts";

type Convert = (value: unknown) => unknown;

const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;
// Bounded, since `BigInt()` takes more than linear time.
const INTEGER = /^-?\d{1,100}$/;
const TRUE = /^(?:true|1|on|yes)$/i;
const FALSE = /^(?:false|0|off|no)$/i;

/** Teaches a fresh copy of a schema the spellings that JSON or text has for its type. */
export function reading(node: $ZodType, mode: "json" | "text"): $ZodType {
  const def = defOf(node);
  if (def.type === "transform") return mayBeAsync(node);
  const convert = fromJson(def) ?? (mode === "text" ? fromText(def) : undefined);
  if (!convert) return node;
  // What does not convert is left as it is, for the schema to refuse in its own words.
  return intercept(node, (inner) => (payload, run) => {
    payload.value = convert(payload.value);
    return inner(payload, run);
  });
}

function fromJson({ type }: Def): Convert | undefined {
  if (type === "date") return toDate;
  if (type !== "bigint") return undefined;
  return (value) =>
    Number.isSafeInteger(value) || (typeof value === "string" && INTEGER.test(value))
      ? BigInt(value as string | number)
      : value;
}

function fromText(def: Def): Convert | undefined {
  switch (def.type) {
    case "number":
      return ifText((text) => (DECIMAL.test(text.trim()) ? Number(text) : text));
    case "boolean":
      return ifText((text) => (TRUE.test(text) ? true : FALSE.test(text) ? false : text));
    case "literal":
    case "enum": {
      const values = def.values ?? Object.values(def.entries ?? {});
      const spelled = new Map(values.map((value) => [String(value), value]));
      return ifText((text) => (spelled.has(text) ? spelled.get(text) : text));
    }
    case "array":
    case "tuple":
      return toList;
    case "record":
      // `score[0]=5` looks like an array until the schema says otherwise.
      return (value) => (Array.isArray(value) ? { ...value } : value);
    case "optional":
    case "default":
    case "prefault":
    case "nullable": {
      // A form sends an input that was left blank as an empty string.
      const blank = def.type === "nullable" ? null : undefined;
      return refusesBlank(def) ? ifText((text) => (text === "" ? blank : text)) : undefined;
    }
    default:
      return undefined;
  }
}

/** One value is a list of one, and `a[3]=x&a[7]=y`, from a form with rows removed, of two. */
function toList(value: unknown): unknown {
  if (value === undefined || Array.isArray(value)) return value;
  const keys = typeof value === "object" && value !== null ? Object.keys(value) : [];
  const indexed = keys.length > 0 && keys.every((key) => /^\d+$/.test(key));
  return indexed ? Object.values(value as object) : [value];
}

function ifText(convert: (text: string) => unknown): Convert {
  return (value) => (typeof value === "string" ? convert(value) : value);
}

function refusesBlank({ type, innerType, entries }: Def): boolean {
  if (innerType) return defOf(innerType).type !== "nullable" && refusesBlank(defOf(innerType));
  if (entries) return !Object.values(entries).includes("");
  return type === "number" || type === "bigint" || type === "date";
}

/**
 * zod must be told in advance whether a transform is async, and then makes a promise for each one.
 * Hiding the result in an array lets a schema stay synchronous until something in it is not.
 */
function mayBeAsync(node: $ZodType): $ZodType {
  const { transform } = defOf(node);
  const boxed = copy(node, { transform: (value, payload) => [transform?.(value, payload)] });
  return intercept(
    boxed,
    (inner) => (payload, run) =>
      after(inner(payload, run), (result) =>
        after((result.value as unknown[])[0], (value) => Object.assign(result, { value })),
      ),
  );
}
