import type { Context } from "../context.ts";
import type { Middleware, Next } from "../middleware.ts";

type OriginTest = (origin: string, c: Context) => boolean | Promise<boolean>;

export interface CorsOptions {
  /** Whose scripts may read responses. A pattern has to match the whole origin. */
  origin: "*" | readonly string[] | RegExp | OriginTest;
  /** The methods that a preflight allows. By default, the one that it asks for. */
  methods?: readonly string[];
  /** The request headers that a preflight allows. By default, the ones that it asks for. */
  headers?: readonly string[];
  /** The response headers that scripts may read, beyond the few that they always may. */
  exposeHeaders?: readonly string[];
  /** Lets browsers send cookies. Not with `origin: "*"`. */
  credentials?: boolean;
  /** How long a browser may keep a preflight's answer. Default 7200, the most Chromium honours. */
  maxAgeSeconds?: number;
}

const ALLOW_ORIGIN = "access-control-allow-origin";
const ALLOW_CREDENTIALS = "access-control-allow-credentials";
const ASKED_METHOD = "access-control-request-method";
const ASKED_HEADERS = "access-control-request-headers";

/** Answers preflights, and puts CORS headers on every other response, errors included. */
export function cors(options: CorsOptions): Middleware {
  const { origin, credentials = false } = options;
  const exposed = options.exposeHeaders?.join(", ");
  const answerPreflight = compilePreflight(options);

  function proceed(c: Context, next: Next, allowed?: string): Response | Promise<Response> {
    // Removing matters as much as setting: a proxied upstream may have a looser policy of its own.
    if (allowed) c.setHeader(ALLOW_ORIGIN, allowed);
    else c.removeHeader(ALLOW_ORIGIN);
    if (allowed && credentials) c.setHeader(ALLOW_CREDENTIALS, "true");
    else c.removeHeader(ALLOW_CREDENTIALS);

    if (isPreflight(c)) return answerPreflight(c, allowed !== undefined);
    if (allowed && exposed) c.setHeader("access-control-expose-headers", exposed);
    return next();
  }

  if (origin === "*") {
    if (credentials) throw new Error('cors: credentials need named origins, not "*".');
    // Sent whether or not the request has an Origin, so that caches need no `Vary`.
    return (c, next) => proceed(c, next, "*");
  }

  const isAllowed = compileOriginTest(origin);
  return (c, next) => {
    c.appendHeader("vary", "Origin");
    const caller = c.request.headers.get("origin");
    if (!caller) return next();
    const verdict = isAllowed(caller, c);
    return typeof verdict === "boolean"
      ? proceed(c, next, verdict ? caller : undefined)
      : Promise.resolve(verdict).then((ok) => proceed(c, next, ok === true ? caller : undefined));
  };
}

function isPreflight({ method, request }: Context): boolean {
  return method === "OPTIONS" && request.headers.has(ASKED_METHOD) && request.headers.has("origin");
}

function compilePreflight(options: CorsOptions): (c: Context, allowed: boolean) => Response {
  const methods = options.methods?.join(", ").toUpperCase();
  const headers = options.headers?.join(", ");
  const maxAge = String(options.maxAgeSeconds ?? 7200);

  return (c, allowed) => {
    if (!allowed) return c.respond(null, { status: 204 });
    const asked = c.request.headers;
    const answer: Record<string, string> = {
      "access-control-allow-methods": methods ?? asked.get(ASKED_METHOD) ?? "",
      "access-control-max-age": maxAge,
    };
    // Echoed, since a `*` here covers neither `Authorization` nor a call with credentials.
    const allowedHeaders = headers ?? asked.get(ASKED_HEADERS);
    if (allowedHeaders) answer["access-control-allow-headers"] = allowedHeaders;
    if (methods === undefined) c.appendHeader("vary", "Access-Control-Request-Method");
    if (headers === undefined) c.appendHeader("vary", "Access-Control-Request-Headers");
    return c.respond(null, { status: 204, headers: answer });
  };
}

function compileOriginTest(origin: Exclude<CorsOptions["origin"], "*">): OriginTest {
  if (typeof origin === "function") return origin;
  if (origin instanceof RegExp) {
    // Unanchored, /example\.com/ would admit example.com.evil.test. `g` and `y` carry state.
    const whole = new RegExp(`^(?:${origin.source})$`, origin.flags.replace(/[gy]/g, ""));
    return (caller) => whole.test(caller);
  }
  if (!Array.isArray(origin)) throw new Error("cors: put an origin in a list, even a single one.");
  const listed = new Set(origin.map(asBrowsersSendIt));
  return (caller) => listed.has(caller);
}

/** `https://App.example:443/` is sent as `https://app.example`. */
function asBrowsersSendIt(origin: string): string {
  const url = URL.canParse(origin) ? new URL(origin) : undefined;
  if (!url?.host || url.host.includes("*") || url.pathname.length > 1) {
    throw new Error(`cors: "${origin}" is not an origin such as "https://app.example".`);
  }
  // Not `url.origin`, which is "null" for an app's own scheme, such as capacitor://localhost.
  return `${url.protocol}//${url.host}`;
}
