import type { FieldDescription } from "#serializer";
import type { Values } from "./values.ts";

export interface FormOptions {
  /** What `describe()` returned. The form stays empty until it is there. */
  fields: FieldDescription[] | undefined;
  /** The record to edit. Fields that the visitor has not changed follow it. */
  values?: object | undefined;
  /** May return a `Response`, or throw a problem. */
  submit?(values: Values): unknown;
  /** Sends only the top-level fields that changed, as a PATCH wants. */
  partial?: boolean;
  /** Fills a field until the visitor edits it: with the slug of a named field, or by a function. */
  fill?: Record<string, string | ((values: Values) => unknown)>;
  /** Changes to descriptions, by path without indexes: `limits.window`. */
  overrides?: Record<string, Partial<FieldDescription>>;
}

export function applyOverrides(
  fields: FieldDescription[],
  overrides: FormOptions["overrides"] = {},
  prefix = "",
): FieldDescription[] {
  const inside = (field: FieldDescription, path: string): FieldDescription => ({
    ...field,
    fields: field.fields && applyOverrides(field.fields, overrides, `${path}.`),
    item: field.item && inside(field.item, path),
  });
  return fields.map((field) =>
    inside({ ...field, ...overrides[prefix + field.name] }, prefix + field.name),
  );
}
