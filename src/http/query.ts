import { type FieldLimits, nestFields } from "./body/nest.ts";
import { splitPairs } from "./body/urlencoded.ts";
import { type HttpError, httpError } from "./errors.ts";

/** Reads `?tag=a&tag=b&page[size]=10` into nested objects and arrays of strings. */
export function parseQuery(search: string, limits?: FieldLimits): Record<string, unknown> {
  return nestFields(splitPairs(search.slice(1), decodeURIComponent, refuse), refuse, limits);
}

function refuse(problem: string): HttpError {
  return httpError("malformed_query", `The query ${problem}.`);
}
