/** A JSON response. It does not pass through the route's response schema. */
export function json(value: unknown, init?: ResponseInit): Response {
  return withType("application/json", JSON.stringify(value) ?? "null", init);
}

export function text(body: string, init?: ResponseInit): Response {
  return withType("text/plain; charset=utf-8", body, init);
}

/** Sends markup as it is. Build it with `render` from `#html`, which escapes. */
export function html(markup: string, init?: ResponseInit): Response {
  return withType("text/html; charset=utf-8", markup, init);
}

/** Unlike `Response.redirect`, it takes a relative address, in any script. */
export function redirect(to: string | URL, status: 301 | 302 | 303 | 307 | 308 = 302): Response {
  // A backslash is escaped too: browsers read `/\host` as `//host`.
  const location = String(to)
    .toWellFormed()
    .replace(/[^!-[\]-~]+/g, encodeURIComponent);
  return new Response(null, { status, headers: { location } });
}

function withType(type: string, body: string, init: ResponseInit | undefined): Response {
  if (!init?.headers) return new Response(body, { ...init, headers: { "content-type": type } });
  const headers = new Headers(init.headers);
  if (!headers.has("content-type")) headers.set("content-type", type);
  return new Response(body, { ...init, headers });
}
