export { buildPath } from "./build-path.ts";
export { type Match, matchPath } from "./match.ts";
export type { PathParams } from "./params.ts";
export { canonicalPath } from "./path.ts";
export { addPattern, createTrie, type Trie } from "./trie.ts";
