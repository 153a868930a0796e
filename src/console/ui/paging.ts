import type { RawSearch } from "../plugins/router/index.ts";

/** The search param of a paged list. With it in the address, Back and reload keep the page. */
export function cursorSearch({ cursor }: RawSearch): { cursor: string | undefined } {
  return { cursor: oneValue(cursor) };
}

export function oneValue(value: RawSearch[string]): string | undefined {
  return [value].flat()[0] || undefined;
}
