// What the path of a page file means. The build and the browser both go by these rules.

/** Layouts and 404 pages have no address, so no link can name them. */
export function isRoute(file: string): boolean {
  return !/\/(_layout|404)$/.test(file);
}

/** `/(operator)/tenants/index` is named `/tenants`. A layout or 404 page keeps its file's path. */
export function nameOf(file: string): string {
  return isRoute(file) ? withoutGroups(file).replace(/\/index$/, "") || "/" : file;
}

/** The trie's spelling of a name: `/files/[id]/[...rest]` is `/files/:id/:rest*`. */
export function patternOf(name: string): string {
  const segments = withoutGroups(name)
    .split("/")
    .map((segment) => {
      const [, spread, param] = /^\[(\.{3})?(\w+)\]$/.exec(segment) ?? [];
      return param ? `:${param}${spread ? "*" : ""}` : segment.replace(/[:*\\]/g, "\\$&");
    });
  return segments.join("/");
}

export function paramNamesOf(name: string): string[] {
  return name.match(/\w+(?=\])/g) ?? [];
}

/** The folders that hold a file, outermost first. The root is `""`. */
export function foldersOf(file: string): string[] {
  const segments = file.split("/").slice(0, -1);
  return segments.map((_, index) => segments.slice(0, index + 1).join("/"));
}

function withoutGroups(file: string): string {
  return file.replace(/\/\([^/]+\)(?=\/)/g, "");
}
