const ISO_DATE = /^(\d{4}-\d\d-\d\d)(?:T\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?(?:Z|[+-]\d\d:\d\d))?$/i;

/**
 * The `Date` for an ISO 8601 day (midnight UTC) or instant; anything else comes back unchanged.
 * A time without an offset names no instant, so it is not guessed at.
 */
export function toDate(value: unknown): unknown {
  const day = typeof value === "string" ? ISO_DATE.exec(value)?.[1] : undefined;
  if (day === undefined) return value;
  const date = new Date((value as string).toUpperCase());
  // `Date` would take 30 February for a day in March.
  const exists = !Number.isNaN(date.getTime()) && new Date(day).toISOString().startsWith(day);
  return exists ? date : value;
}
