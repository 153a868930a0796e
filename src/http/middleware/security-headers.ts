import type { Middleware } from "../middleware.ts";

const DEFAULTS = {
  "content-security-policy":
    "default-src 'self'; base-uri 'none'; object-src 'none'; form-action 'self'; frame-ancestors 'none'",
  "cross-origin-opener-policy": "same-origin",
  // Under `no-referrer`, browsers send `Origin: null` with a site's own forms.
  "referrer-policy": "same-origin",
  "strict-transport-security": "max-age=31536000",
  "x-content-type-options": "nosniff",
  "x-frame-options": "DENY",
};

/** Values by header name: a string changes or adds a header, and `false` leaves it out. */
export type SecurityHeaders = Partial<
  Record<keyof typeof DEFAULTS | (string & {}), string | false>
>;

/** Gives every response strict defaults for the headers that it does not set itself. */
export function securityHeaders(changes: SecurityHeaders = {}): Middleware {
  // `Headers` ignores letter case, and refuses a bad name or value now rather than per request.
  const headers = new Headers(DEFAULTS);
  for (const [name, value] of Object.entries(changes)) {
    if (value === false) headers.delete(name);
    else if (value !== undefined) headers.set(name, value);
  }
  const list = [...headers];
  return (c, next) => {
    c.defaultHeaders(list);
    return next();
  };
}
