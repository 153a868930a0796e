import { type HttpError, httpError } from "../errors.ts";

/** `text/plain` for `Text/Plain; charset=utf-8`. */
export function essenceOf(header: string): string {
  const end = header.indexOf(";");
  return (end === -1 ? header : header.slice(0, end)).trim().toLowerCase();
}

const PARAMETER = /;[ \t]*([^\s;="]+)[ \t]*=[ \t]*(?:"([^"]*)"|([^\s;"]*))/g;

/** A parameter of a header such as `Content-Type`. `name` is in lower case. */
export function parameterOf(header: string, name: string): string | undefined {
  if (!header.includes(";")) return undefined;
  for (const [, key, quoted, plain] of header.matchAll(PARAMETER)) {
    if (key?.toLowerCase() === name) return quoted ?? plain;
  }
  return undefined;
}

/** Whether a header's type is one of `accepted`, which may hold ranges such as `image/*`. */
export function isAccepted(header: string, accepted: readonly string[]): boolean {
  const type = essenceOf(header);
  return accepted.some((range) =>
    range.endsWith("/*")
      ? range === "*/*" || type.startsWith(range.slice(0, -1).toLowerCase())
      : type === range.toLowerCase(),
  );
}

export function wrongMediaType(accepted: readonly string[]): HttpError {
  const detail = `Send the body with a Content-Type of ${accepted.join(" or ")}.`;
  return httpError("unsupported_media_type", detail, { headers: { accept: accepted.join(", ") } });
}
