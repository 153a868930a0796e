import * as z from "zod";
import { $constructor, type $ZodObjectDef, type $ZodType } from "zod/v4/core";
import { adapt } from "./adapt.ts";
import type { SerializerDef } from "./fields.ts";
import { copy, defOf, mapChildren } from "./node.ts";
import { type Field, type MaybePromise, type Rule, toRule } from "./rules.ts";
import type { FieldsInput, FieldsParsed, PartialFields } from "./types.ts";

/** A zod schema, so it nests in any other and has `.optional()`, `.nullable()` and `.meta()`. */
export interface Serializer<F> extends z.ZodType<FieldsParsed<F>, FieldsInput<F>> {
  /** Spread these to build one serializer on another. */
  readonly fields: F;
  /** For updates: any field may be absent, in nested serializers too, and gets no default. */
  partial(): Serializer<PartialFields<F>>;
  many(): z.ZodArray<this>;
}

export interface SerializerOptions<F, Context> {
  /** Refuses fields that it does not declare, where ignoring a misspelt one would do harm. */
  strict?: boolean;
  /**
   * Checks the fields together, once each is valid, and returns a message for each one at fault.
   * It also runs for `partial()`, which is why any field may be absent.
   */
  validate?(
    fields: FieldsParsed<PartialFields<F>>,
    context: Context,
  ): MaybePromise<{ [K in keyof F]?: string } | undefined>;
}

/** One definition of an object for both directions. */
export function serializer<F extends Record<string, Field>, Context = unknown>(
  fields: F,
  options: SerializerOptions<NoInfer<F>, Context> = {},
): Serializer<F> {
  const rules = mapValues(fields, toRule);
  for (const [name, rule] of Object.entries(rules)) {
    if (!rule.schema?._zod) throw new Error(`The field "${name}" needs a zod schema or a rule.`);
    if (rule.readOnly && rule.writeOnly) {
      throw new Error(`The field "${name}" cannot be both read-only and write-only.`);
    }
  }
  const validate = options.validate as SerializerDef["validate"];
  return create(rules, { strict: options.strict, validate }) as Serializer<F>;
}

const SerializerSchema = /* @__PURE__ */ $constructor<z.ZodObject, $ZodObjectDef & SerializerDef>(
  "Serializer",
  (self, def) => {
    z.ZodObject.init(self, def);
    // So that zod's own `parse` keeps the rules too. The checks are left to zod, to run once.
    let reader: $ZodType | undefined;
    self._zod.parse = (payload, run) => {
      reader ??= adapt(create(def.rules, { strict: def.strict, validate: def.validate }), "json");
      return reader._zod.run(payload, run);
    };
    Object.defineProperties(self, {
      fields: { value: mapValues(def.rules, asDeclared) },
      partial: { value: () => partialOf(self) },
      many: { value: () => z.array(self) },
    });
  },
);

function asDeclared(rule: Rule): Field {
  return Object.keys(rule).length === 1 ? rule.schema : rule;
}

function create(rules: Record<string, Rule>, rest: Omit<SerializerDef, "rules">): $ZodType {
  const shape = mapValues(rules, (rule) => rule.schema);
  return new SerializerSchema({ type: "object", shape, rules, ...rest });
}

function partialOf(whole: $ZodType): $ZodType {
  const { rules = {}, strict, validate, checks } = defOf(whole);
  if (checks?.length) {
    throw new Error("partial() cannot keep a .refine(). Use the serializer's validate option.");
  }
  const optional = mapValues(rules, (rule) => ({
    ...rule,
    schema: z.optional(forUpdate(rule.schema)),
    compute: undefined,
  }));
  return create(optional, { strict, validate });
}

/** Drops a field's default. It stops at arrays: an update replaces those whole. */
function forUpdate(schema: $ZodType): $ZodType {
  const { type, rules, innerType } = defOf(schema);
  if (!rules && !innerType && type !== "pipe" && type !== "union") return schema;
  // Each option of a union stays whole, or nothing would tell them apart.
  const child = (inner: $ZodType): $ZodType =>
    type === "union" && defOf(inner).rules ? inner : forUpdate(inner);

  let updated: $ZodType;
  if (rules) updated = partialOf(schema);
  else if (innerType && (type === "default" || type === "prefault")) {
    updated = copy(forUpdate(innerType), {}, true);
  } else updated = copy(schema, mapChildren(schema, child));

  const { id: _, ...meta } = z.globalRegistry.get(schema) ?? {};
  z.globalRegistry.add(updated, meta);
  return updated;
}

function mapValues<T, U>(record: Record<string, T>, map: (value: T) => U): Record<string, U> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value)]));
}
