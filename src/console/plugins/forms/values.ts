import type { FieldDescription } from "#serializer";

export type Values = Record<string, unknown>;

export function isEmpty(value: unknown): boolean {
  return value === undefined || value === null || value === "";
}

/** A copy of `source` for a form to edit: described fields only, with defaults and real dates. */
export function draftOf(fields: FieldDescription[], source: unknown): Values {
  return Object.fromEntries(fields.map((field) => [field.name, draft(field, own(source, field))]));
}

export function draft(field: FieldDescription, given: unknown): unknown {
  const value = given === undefined ? field.default : given;
  const needed = field.required && !field.nullable;
  if (value === undefined || value === null) {
    if (field.kind === "array") return [];
    if (field.kind === "object" && needed) return draftOf(field.fields ?? [], {});
    return field.kind === "boolean" && needed ? false : undefined;
  }
  if (field.fields) return draftOf(field.fields, value);
  const { item } = field;
  if (item && Array.isArray(value)) return value.map((each) => draft(item, each));
  return field.kind === "date" ? new Date(value as string) : value;
}

/** What to send for the values of a form that started from `before`. */
export function outputOf(fields: FieldDescription[], values: unknown, before: unknown): Values {
  const entries = fields
    .filter((field) => !field.readOnly)
    .map((field) => [field.name, output(field, own(values, field), own(before, field))]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

function output(field: FieldDescription, value: unknown, before: unknown): unknown {
  const isBlank = (each: unknown): boolean =>
    isEmpty(each) || (field.kind === "array" && (each as unknown[]).length === 0);
  if (isBlank(value)) {
    // Leaving out a field that was cleared would tell the server to keep it, or to use its default.
    if (!field.required && isBlank(before)) return undefined;
    if (field.nullable) return null;
    return field.kind === "array" ? [] : field.kind === "string" ? "" : undefined;
  }
  if (field.fields) return outputOf(field.fields, value, before);
  const { item } = field;
  // A list is sent whole, so nothing in it needs clearing.
  return item && Array.isArray(value) ? value.map((each) => output(item, each, undefined)) : value;
}

/** A deep copy. `structuredClone` refuses Alpine's proxies. */
export function copy<Value>(value: Value): Value {
  if (Array.isArray(value)) return value.map(copy) as Value;
  if (typeof value !== "object" || !value || value instanceof Date || value instanceof Blob) {
    return value;
  }
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, copy(each)])) as Value;
}

/** Deep equality, with all empty values alike. */
export function same(a: unknown, b: unknown): boolean {
  if (Object.is(a, b) || (isEmpty(a) && isEmpty(b))) return true;
  if (typeof a !== "object" || typeof b !== "object" || !a || !b) return false;
  if (a instanceof Date || a instanceof Blob) return a instanceof Date && Object.is(+a, Number(b));
  const keys = Object.keys(a);
  return (
    Array.isArray(a) === Array.isArray(b) &&
    keys.length === Object.keys(b).length &&
    keys.every((key) => key in b && same((a as Values)[key], (b as Values)[key]))
  );
}

/** `Café Zürich!` is `cafe-zurich`. */
export function slug(text: unknown): string {
  const plain = String(text ?? "")
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .toLowerCase();
  return plain.match(/[a-z\d]+/g)?.join("-") ?? "";
}

function own(source: unknown, { name }: FieldDescription): unknown {
  // Read first, so that Alpine tracks a property that is added later.
  const value = (source as Values | undefined)?.[name];
  return value === (Object.prototype as Values)[name] ? undefined : value;
}
