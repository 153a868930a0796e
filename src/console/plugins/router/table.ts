import { addPattern, buildPath, canonicalPath, createTrie, matchPath } from "#router";
import { foldersOf, isRoute, nameOf, paramNamesOf, patternOf } from "./file-names.ts";
import { type Address, parseAddress } from "./history.ts";
import type { Target } from "./names.ts";
import type { PageTable } from "./page.ts";

/** A page file after the layouts around it, outermost first. Empty when nothing fits. */
export interface Branch {
  files: string[];
  params: Record<string, string>;
}

export class RouteTable {
  readonly pages: PageTable;
  readonly #names = new Set<string>();
  readonly #routes = createTrie<string>();
  readonly #fallbacks = createTrie<string>();

  constructor(pages: PageTable) {
    this.pages = pages;
    for (const file of Object.keys(pages)) {
      if (isRoute(file)) {
        this.#names.add(nameOf(file));
        addPattern(this.#routes, patternOf(nameOf(file)), file);
      } else if (file.endsWith("/404")) {
        addPattern(this.#fallbacks, patternOf(file).replace(/404$/, "*"), file);
      }
    }
  }

  has({ pathname }: Address): boolean {
    const path = canonicalPath(pathname);
    return path !== undefined && matchPath(this.#routes, path) !== undefined;
  }

  match({ pathname }: Address): Branch {
    const path = canonicalPath(pathname);
    const found = path && (matchPath(this.#routes, path) ?? matchPath(this.#fallbacks, path));
    return found ? this.#branch(found.value, found.params) : this.#branch("/404", {});
  }

  /** The closest 404 page that does not need `file`, which found nothing. */
  fallback(file: string, params: Branch["params"]): Branch {
    const folders = foldersOf(file).slice(0, isRoute(file) ? undefined : -1);
    const closest = folders.findLast((folder) => this.pages[`${folder}/404`]);
    return closest === undefined ? { files: [], params } : this.#branch(`${closest}/404`, params);
  }

  /** The address of a target, or `undefined` when one of its params has no value. */
  resolve(target: Target, from: { href: string; params: Branch["params"] }): Address | undefined {
    const spec = (typeof target === "string" ? { to: target } : target) as Exclude<Target, string>;
    if ("href" in spec) return parseAddress(spec.href);

    let address = parseAddress(from.href);
    if (spec.to !== undefined) {
      const name: string = spec.to;
      if (!this.#names.has(name)) throw new Error(`No route is named "${name}".`);
      const params = { ...from.params, ...spec.params } as Branch["params"];
      const needed = paramNamesOf(name).filter((param) => name.includes(`[${param}]`));
      if (needed.some((param) => (params[param] ?? "") === "")) return undefined;
      address = parseAddress(buildPath(patternOf(name), params));
    }
    for (const [name, value] of Object.entries(spec.search ?? {})) {
      address.searchParams.delete(name);
      for (const item of [value].flat()) {
        if ((item ?? "") !== "") address.searchParams.append(name, String(item));
      }
    }
    address.hash = spec.hash ?? "";
    return address;
  }

  #branch(file: string, params: Branch["params"]): Branch {
    const layouts = foldersOf(file).map((folder) => `${folder}/_layout`);
    const files = this.pages[file] ? [...layouts, file].filter((each) => this.pages[each]) : [];
    return { files, params };
  }
}
