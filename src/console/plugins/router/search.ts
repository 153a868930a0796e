import type { StandardSchemaV1 } from "@standard-schema/spec";
import { describeError, failure } from "./page.ts";

/** Search params as sent. One that is repeated is a list. */
export type RawSearch = Record<string, string | string[] | undefined>;

export type SearchRule<Search> = StandardSchemaV1<unknown, Search> | ((raw: RawSearch) => Search);

function rawSearch(query: URLSearchParams): RawSearch {
  const values = new Map<string, string[]>();
  for (const [name, value] of query) {
    if (!values.get(name)?.push(value)) values.set(name, [value]);
  }
  return Object.fromEntries(
    [...values].map(([name, all]) => [name, all.length > 1 ? all : all[0]]),
  );
}

/** Throws an error with status 400 when the rule refuses the params. */
export async function validateSearch(
  rule: SearchRule<unknown> | undefined,
  query: URLSearchParams,
): Promise<unknown> {
  if (!rule) return {};
  try {
    // Asked first because some libraries' schemas are functions too.
    if (!("~standard" in rule)) return await rule(rawSearch(query));
    const result = await rule["~standard"].validate(rawSearch(query));
    if (!result.issues) return result.value;
    throw new Error(result.issues.map(describeIssue).join("; "));
  } catch (error) {
    throw failure(400, `This address is not valid: ${describeError(error).message}`);
  }
}

function describeIssue({ path = [], message }: StandardSchemaV1.Issue): string {
  const name = path.map((part) => String(typeof part === "object" ? part.key : part)).join(".");
  return name ? `${name}: ${message}` : message;
}
