import type { $ZodType } from "zod/v4/core";
import { adaptFields } from "./fields.ts";
import { reading } from "./input.ts";
import { countIssues, limitIssues } from "./issue-limit.ts";
import { copy, type Def, defOf, mapChildren, reference } from "./node.ts";
import { outputChanges, writing } from "./output.ts";

/** Reading JSON values, reading text (a query, a form, headers), or writing. */
export type Mode = "json" | "text" | "output";

const adapted: Record<Mode, WeakMap<$ZodType, $ZodType | "pending">> = {
  json: /* @__PURE__ */ new WeakMap(),
  text: /* @__PURE__ */ new WeakMap(),
  output: /* @__PURE__ */ new WeakMap(),
};
const originals = /* @__PURE__ */ new WeakMap<$ZodType, $ZodType>();

/**
 * The zod schema that does one mode's job for `schema`. The tree is rewritten once, so the rules
 * hold at any depth, inside any kind of zod schema, and a request only runs the result.
 */
export function adapt(schema: $ZodType, mode: Mode): $ZodType {
  const cache = adapted[mode];
  const known = cache.get(schema);
  if (known === "pending") return reference(() => adapt(schema, mode));
  if (known) return known;

  cache.set(schema, "pending");
  try {
    const result = rewrite(schema, mode);
    cache.set(schema, result);
    originals.set(result, schema);
    return result;
  } catch (error) {
    cache.delete(schema);
    throw error;
  }
}

/** The schema that an adapted one was made from, which holds its metadata. */
export function originalOf(schema: $ZodType): $ZodType {
  return originals.get(schema) ?? schema;
}

function rewrite(schema: $ZodType, mode: Mode): $ZodType {
  const def = defOf(schema);
  const inner = (child: $ZodType): $ZodType => adapt(child, mode);
  const own = mode === "output" ? outputChanges(def) : {};
  if (def.rules) return adaptFields({ ...def, ...own, rules: def.rules }, mode, inner);

  const changes: Partial<Def> & { _cachedInner?: undefined } = mapChildren(schema, (child, key) => {
    // What a pipe's first half has produced is no longer text.
    if (key === "out" && mode === "text" && def.in && defOf(def.in).type !== "transform") {
      return adapt(child, "json");
    }
    const repeats = ["element", "valueType", "rest"].includes(key) || isOpen(key, child);
    return repeats ? countIssues(inner(child)) : inner(child);
  });
  const { shape, getter } = def;
  if (shape) {
    changes.shape = Object.fromEntries(Object.entries(shape).map(([key, s]) => [key, inner(s)]));
  }
  if (getter) {
    const target = getter();
    changes.getter = () => inner(target);
    changes._cachedInner = undefined;
  }

  const node = copy(schema, { ...changes, ...own });
  if (def.element || def.valueType || def.catchall || def.type === "tuple") limitIssues(node);
  return mode === "output" ? writing(node) : reading(node, mode);
}

/** A strict object's catchall is `never`, which zod has to see as it is. */
function isOpen(key: string, child: $ZodType): boolean {
  return key === "catchall" && defOf(child).type !== "never";
}
