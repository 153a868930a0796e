import type { Part } from "./pattern.ts";

/** Matches the plain text of a segment such as `:id(\d+)` or `:name.:ext`. */
export interface Constraint {
  regex: RegExp;
  /** The regex group of each param, in order. A constraint may hold groups of its own. */
  groups: number[];
  /** Higher is tried first: more literal text, then more constraints. */
  rank: number;
}

export function compileConstraint(parts: Part[]): Constraint {
  let source = "";
  let rank = 0;
  let afterFreeParam = false;
  const groups: number[] = [];
  parts.forEach((part, index) => {
    if (typeof part === "string") {
      source += escapeRegex(part);
      rank += part.length * 100;
      return;
    }
    // Only one param may run past its separator: `(.+)-(.+)-(.+)` backtracks in cubic time.
    const free = afterFreeParam ? `(?:(?!${escapeRegex(String(parts[index - 1]))}).)+` : ".+";
    groups.push(countGroups(source) + 1);
    source += `(${part.constraint ?? free})`;
    if (part.constraint === undefined) afterFreeParam = true;
    else rank += 1;
  });
  return { regex: new RegExp(`^${source}$`, "s"), groups, rank };
}

/** The order in which constraints are tried, whatever the order they were added in. */
export function compareConstraints(a: Constraint, b: Constraint): number {
  return b.rank - a.rank || (a.regex.source < b.regex.source ? -1 : 1);
}

function escapeRegex(text: string): string {
  return text.replace(/[.*+?^${}()|[\]\\]/g, "\\$&");
}

function countGroups(source: string): number {
  return (new RegExp(`${source}|`).exec("")?.length ?? 1) - 1;
}
