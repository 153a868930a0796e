// The few things that this folder needs from zod's core, which zod documents for library authors.
import {
  type $ZodCheck,
  $ZodLazy,
  type $ZodType,
  type $ZodTypeDef,
  clone,
  type ParseContextInternal,
  type ParsePayload,
} from "zod/v4/core";
import type { SerializerDef } from "./fields.ts";
import type { MaybePromise } from "./rules.ts";

/** The members of every kind of definition, each there only for its own kind. */
export interface Def extends Omit<$ZodTypeDef, "checks">, Partial<SerializerDef> {
  checks?: $ZodCheck[];
  shape?: Record<string, $ZodType>;
  catchall?: $ZodType;
  innerType?: $ZodType;
  element?: $ZodType;
  valueType?: $ZodType;
  in?: $ZodType;
  out?: $ZodType;
  values?: unknown[];
  entries?: Record<string, unknown>;
  defaultValue?: unknown;
  getter?(): $ZodType;
  transform?(value: unknown, payload: ParsePayload): unknown;
  reverseTransform?(value: unknown, payload: ParsePayload): unknown;
}

/** What zod hands down to every schema during one parse, with our own additions. */
export interface Run extends ParseContextInternal {
  context?: unknown;
  /** How many issues the innermost collection has found so far. */
  found?: number;
}

export type Step = (payload: ParsePayload, run: Run) => MaybePromise<ParsePayload>;

export function isZod(schema: object): schema is $ZodType {
  return "_zod" in schema;
}

export function defOf(schema: $ZodType): Def {
  return schema._zod.def as Def;
}

/** A schema of the same kind with some of its definition changed. `heir` keeps its metadata. */
export function copy(schema: $ZodType, changes: Partial<Def> = {}, heir = false): $ZodType {
  // By descriptor, since `defaultValue` is a getter that must run for each value.
  const def = Object.defineProperties(
    {},
    {
      ...Object.getOwnPropertyDescriptors(schema._zod.def),
      ...Object.getOwnPropertyDescriptors(changes),
    },
  );
  return clone(schema, def as $ZodTypeDef, { parent: heir });
}

/** A schema that only refers to another, for cycles and as a place to intercept. */
export function reference(getter: () => $ZodType): $ZodType {
  return new $ZodLazy({ type: "lazy", getter });
}

/** Changes how a schema runs, in place: only for one that `copy` or `reference` has just made. */
export function intercept(schema: $ZodType, wrap: (inner: Step) => Step): $ZodType {
  schema._zod.run = wrap(schema._zod.run);
  return schema;
}

/** Like `then`, but makes no promise unless there already is one. */
export function after<T, U>(
  value: MaybePromise<T>,
  next: (value: T) => MaybePromise<U>,
): MaybePromise<U> {
  return value instanceof Promise ? value.then(next) : next(value);
}

const CHILDREN = "innerType element valueType catchall rest left right in out items options";

/** The changes that replace each schema directly inside this one, apart from an object's shape. */
export function mapChildren(
  schema: $ZodType,
  map: (child: $ZodType, key: string) => $ZodType,
): Partial<Def> {
  const def = schema._zod.def as unknown as Record<string, $ZodType | $ZodType[] | undefined>;
  const changes: Record<string, unknown> = {};
  for (const key of CHILDREN.split(" ")) {
    const child = def[key];
    if (Array.isArray(child)) changes[key] = child.map((each) => map(each, key));
    else if (child) changes[key] = map(child, key);
  }
  return changes;
}
