import type { Element } from "./markup.ts";

/** A row of headline figures. */
export function stats(figures: [label: string, value: string, note: string][]): Element {
  return [
    "dl.stats",
    figures.map(([label, value, note]) => [
      "div",
      ["dt", label],
      ["dd.figure", value],
      ["dd.note", note],
    ]),
  ];
}
