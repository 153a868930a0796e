import type { AlpineComponent } from "alpinejs";
import type { ParamsOf, RouteName, Target } from "./names.ts";
import type { Router } from "./router.ts";
import type { SearchRule } from "./search.ts";

export interface GuardContext<Params = Record<string, string>, Search = unknown> {
  params: Params;
  search: Search;
  /** The address being opened, below the base: `/tenants/acme?range=7d`. */
  href: string;
  /** Aborted when a newer navigation starts. */
  signal: AbortSignal;
}

export interface LoadContext<Params, Search> extends GuardContext<Params, Search> {
  /** The server's markup for this page is on screen and will be kept. */
  prerendered: boolean;
}

/** Reactive. Each member is also a variable in the page's template. */
export interface PageState<Params = Record<string, string>, Search = unknown, Data = unknown> {
  data: Data;
  params: Params;
  search: Search;
  modal: boolean;
  prerendered: boolean;
}

export interface PageOptions<Params, Search, Data, Component> {
  /** Trusted markup. A layout's holds an `x-outlet`, and is only that when left out. */
  template?: string;
  /** Shown in place of a slow page, here and in the folders below a layout. */
  pending?: string;
  /** Shown in place of a page that failed, with `error.message` and `error.status`. */
  error?: string;
  /** Coming from one of these routes, the page opens as a modal over it. */
  modalOver?: readonly RouteName[];
  search?: SearchRule<Search>;
  /** Only `true` lets the visitor in. A target redirects. */
  guard?(context: GuardContext<Params, Search>): boolean | Target | Promise<boolean | Target>;
  load?(context: LoadContext<Params, Search>): Data | Promise<Data>;
  title?(page: PageState<Params, Search, Data>): string;
  /** The page's `x-data`. */
  component?(page: PageState<Params, Search, Data>, router: Router): AlpineComponent<Component>;
}

export interface Page extends PageOptions<Record<string, string>, unknown, unknown, object> {
  name: string;
}

/** Page files by their path without `.ts`, as the build writes them. */
export type PageTable = Record<string, () => Promise<{ default: Page }>>;

/** The default export of a page file. Its name gives the params their type. */
export function definePage<
  const Name extends RouteName | `${string}/_layout` | `${string}/404`,
  Search = Record<string, never>,
  Data = undefined,
  Component extends object = object,
>(name: Name, options: PageOptions<ParamsOf<Name>, Search, Data, Component>): Page {
  return { ...options, name } as Page;
}

export class Redirect extends Error {
  readonly target: Target;

  constructor(target: Target) {
    super("Redirected.");
    this.target = target;
  }
}

/** Throw it from a guard or a loader. */
export function redirect(target: Target): Error {
  return new Redirect(target);
}

/** Throw it from a guard or a loader. Any error whose `status` is 404 does the same. */
export function notFound(): Error {
  return failure(404, "There is no such page.");
}

export function failure(status: number, message: string): Error {
  return Object.assign(new Error(message), { status });
}

export interface PageError {
  message: string;
  status: number | undefined;
  /** What was thrown. */
  cause: unknown;
}

export function describeError(cause: unknown): PageError {
  const { message = String(cause), status } = Object(cause) as Partial<PageError>;
  return { message, status, cause };
}
