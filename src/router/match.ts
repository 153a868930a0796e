import { unescapeSegment } from "./path.ts";
import type { Leaf, Trie, TrieNode } from "./trie.ts";

export interface Match<T> {
  value: T;
  params: Record<string, string>;
}

/**
 * Finds the pattern for a canonical path. At each segment static text beats a constraint, which
 * beats a param, which beats a wildcard; a branch that leads nowhere gives way to the next.
 */
export function matchPath<T>(trie: Trie<T>, path: string): Match<T> | undefined {
  const exact = trie.exact.get(path);
  if (exact !== undefined) return { value: exact, params: {} };

  const captured: string[] = [];
  const leaf = descend(trie.root, path === "/" ? "" : path, 1, captured, 0);
  if (!leaf) return undefined;

  const params: Record<string, string> = {};
  for (let index = 0; index < leaf.names.length; index++) {
    params[leaf.names[index] as string] = captured[index] as string;
  }
  return { value: leaf.value, params };
}

/** Matches `path` from `start` on, writing params into `captured` from index `count` on. */
function descend<T>(
  node: TrieNode<T>,
  path: string,
  start: number,
  captured: string[],
  count: number,
): Leaf<T> | undefined {
  if (start > path.length) {
    if (node.end) return node.end;
    captured[count] = "";
    return node.emptyRest;
  }

  let end = path.indexOf("/", start);
  if (end === -1) end = path.length;
  const segment = path.slice(start, end);

  const child = node.statics?.get(segment);
  const viaStatic = child && descend(child, path, end + 1, captured, count);
  if (viaStatic) return viaStatic;

  if (segment !== "" && node.constrained) {
    for (const { constraint, node: next } of node.constrained) {
      const found = constraint.regex.exec(unescapeSegment(segment));
      if (!found) continue;
      let filled = count;
      for (const group of constraint.groups) captured[filled++] = found[group] ?? "";
      const leaf = descend(next, path, end + 1, captured, filled);
      if (leaf) return leaf;
    }
  }

  if (segment !== "" && node.param) {
    captured[count] = unescapeSegment(segment);
    const leaf = descend(node.param, path, end + 1, captured, count + 1);
    if (leaf) return leaf;
  }

  captured[count] = unescapeSegment(path.slice(start));
  return start === path.length ? node.emptyRest : node.rest;
}
