import { parseCookie, stringifySetCookie } from "cookie";
import type { Context } from "./context.ts";

/** The part of a context that cookies need, whatever the route's input types. */
export type CookieContext = Pick<Context, "request" | "appendHeader">;

export interface CookieOptions {
  /** Without it or `expires`, the cookie ends with the browser's session. */
  maxAgeSeconds?: number;
  expires?: Date;
  domain?: string;
  /** Default `/`. */
  path?: string;
  /** Default true. */
  httpOnly?: boolean;
  /** By default, true over HTTPS and wherever browsers would refuse the cookie without it. */
  secure?: boolean;
  /** Default `lax`. */
  sameSite?: "strict" | "lax" | "none";
  partitioned?: boolean;
}

/** Browsers silently drop a cookie whose name and value are longer. */
const MAX_BYTES = 4096;

export function getCookie(c: CookieContext, name: string): string | undefined {
  const header = c.request.headers.get("cookie");
  return header ? parseCookie(header)[name] : undefined;
}

/** Adds a cookie to the response. Throws for one that a browser would drop. */
export function setCookie(
  c: CookieContext,
  name: string,
  value: string,
  options: CookieOptions = {},
): void {
  const { maxAgeSeconds: maxAge, path = "/", httpOnly = true, sameSite = "lax" } = options;
  const needsSecure = /^__(host|secure)-/i.test(name) || sameSite === "none" || options.partitioned;
  const { secure = needsSecure || c.request.url.startsWith("https:") } = options;
  const fail = (why: string): never => {
    throw new Error(`Browsers would drop the cookie "${name}": ${why}.`);
  };
  if (needsSecure && !secure) fail("it has to be secure");
  if (/^__host-/i.test(name) && (options.domain || path !== "/")) {
    fail('it must have the path "/" and no domain');
  }

  const attributes = { ...options, maxAge, path, httpOnly, sameSite, secure };
  const cookie = stringifySetCookie({ ...attributes, name, value });
  if (cookie.indexOf(";") - "=".length > MAX_BYTES) fail(`it is over ${MAX_BYTES} bytes`);
  c.appendHeader("set-cookie", cookie);
}

/** Give the `path` and `domain` that the cookie was set with. */
export function deleteCookie(c: CookieContext, name: string, options?: CookieOptions): void {
  setCookie(c, name, "", { ...options, maxAgeSeconds: 0, expires: undefined });
}
