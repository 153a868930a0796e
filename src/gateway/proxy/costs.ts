import type { Context } from "#http";
import { addPattern, createTrie, matchPath, type Trie } from "#router";
import { readingsOf } from "./readings.ts";

interface Rule {
  key: string;
  method: string;
  pattern: string;
  units: number;
}

interface Table {
  asWritten: Trie<Rule>;
  lowerCase: Trie<Rule>;
}

export interface Costs {
  /** For a path that no pattern matches. */
  units: number;
  /** The most that any call costs. */
  ceiling: number;
  /** Each method's rules together with those for any method. Empty when there are no rules. */
  tables: Map<string, Table>;
}

type Fail = (mistake: string) => never;

const ANY_METHOD = "";
const METHOD_OVERRIDES = ["x-http-method-override", "x-http-method", "x-method-override"];

export function compileCosts(units: number, costs: Record<string, number>, fail: Fail): Costs {
  if (!isUnits(units)) fail("cost must be a whole number, 1 or more");
  const rules = Object.entries(costs).map(([key, value]) => parseRule(key, value, fail));
  const general = rules.filter((rule) => rule.method === ANY_METHOD);

  const tables = new Map<string, Table>();
  for (const method of new Set(rules.map((rule) => rule.method))) {
    const own = method === ANY_METHOD ? [] : rules.filter((rule) => rule.method === method);
    tables.set(method, buildTable([...own, ...general], fail));
  }
  return { units, ceiling: Math.max(units, ...Object.values(costs)), tables };
}

/** The highest cost among the things that an upstream might take this call for. */
export function costOf({ units, ceiling, tables }: Costs, c: Context, rawPath: string): number {
  if (tables.size === 0) return units;
  const readings = readingsOf(rawPath);
  if (!readings) return ceiling;

  const methods = [c.method];
  for (const name of METHOD_OVERRIDES) {
    const override = c.request.headers.get(name);
    if (override) methods.push(override.toUpperCase());
  }

  let highest = 0;
  for (const path of readings) {
    for (const method of methods) {
      // Most servers answer HEAD by doing the work of GET.
      const nearest = method === "HEAD" && !tables.has(method) ? "GET" : method;
      const table = tables.get(nearest) ?? tables.get(ANY_METHOD);
      const exact = table && matchPath(table.asWritten, path);
      const loose = table && matchPath(table.lowerCase, path.toLowerCase());
      highest = Math.max(highest, exact?.value.units ?? units, loose?.value.units ?? 0);
    }
  }
  return highest;
}

function parseRule(key: string, units: number, fail: Fail): Rule {
  const [, method = ANY_METHOD, pattern] = /^(?:([A-Z]+) )?(\/.*)$/.exec(key) ?? [];
  if (!pattern) fail(`costs["${key}"] must look like "/reports/:id" or "POST /reports/:id"`);
  if (/\/\/|.\/$/.test(pattern)) fail(`costs["${key}"] can never match: drop its extra slash`);
  if (!isUnits(units)) fail(`costs["${key}"] must be a whole number, 1 or more`);
  try {
    addPattern(createTrie(), pattern, key);
  } catch (error) {
    fail(`costs["${key}"]: ${(error as Error).message.replace(/\.$/, "")}`);
  }
  return { key, method, pattern, units };
}

/** Where two rules match the same paths, the earlier one stays. */
function buildTable(rules: Rule[], fail: Fail): Table {
  const table: Table = { asWritten: createTrie(), lowerCase: createTrie() };
  for (const rule of rules) {
    // Not after a backslash, where `\D` and `\d` are opposites.
    const lowerCase = rule.pattern.replace(/\\.|[^\\]+/g, (piece) =>
      piece.startsWith("\\") ? piece : piece.toLowerCase(),
    );
    addPattern(table.asWritten, rule.pattern, rule);
    const clash = addPattern(table.lowerCase, lowerCase, rule);
    if (clash?.method === rule.method) {
      fail(`costs["${clash.key}"] and costs["${rule.key}"] match the same paths`);
    }
  }
  return table;
}

function isUnits(value: number): boolean {
  return Number.isSafeInteger(value) && value >= 1;
}
