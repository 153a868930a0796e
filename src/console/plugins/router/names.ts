/** The generated page table adds one key for each route name. */
// biome-ignore lint/suspicious/noEmptyInterface: only an interface can be added to
export interface Routes {}

export type RouteName = [keyof Routes] extends [never] ? string : keyof Routes;

type ParamNames<Name> = Name extends `${string}[${infer Param}]${infer Rest}`
  ? (Param extends `...${infer Spread}` ? Spread : Param) | ParamNames<Rest>
  : never;

/** `ParamsOf<"/users/[id]">` is `{ id: string }`. */
export type ParamsOf<Name extends string> = string extends Name
  ? Record<string, string>
  : Record<ParamNames<Name>, string>;

type Scalar = string | number | boolean;

interface Suffix {
  /** `null`, `undefined` and `""` leave a param out. */
  search?: Record<string, Scalar | readonly Scalar[] | null | undefined>;
  hash?: string;
}

type Named<Name> = Name extends string
  ? { to: Name; params?: ParamValues<keyof ParamsOf<Name>> } & Suffix
  : never;

type ParamValues<Key extends PropertyKey> = [Key] extends [never]
  ? Record<string, never>
  : Partial<Record<Key, string | number>>;

/**
 * Where to go: a route, the current page with other search params, or an address below the base.
 * Params that are left out keep their current values.
 */
export type Target =
  RouteName | Named<RouteName> | (Suffix & { to?: never; params?: never }) | { href: string };
