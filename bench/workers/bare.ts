// The ceilings: the least that a Worker can do to answer, or to proxy.
export default {
  fetch(request: Request, env: { UPSTREAM_URL: string }): Response | Promise<Response> {
    const { url } = request;
    if (url.endsWith("/same-headers")) return withHeaders(request);
    if (!url.includes("/proxy/")) return Response.json({ status: "ok" });
    const target = `${env.UPSTREAM_URL}/hello`;
    return url.includes("/proxy/equipped/") ? equipped(target, request) : fetch(target, request);
  },
};

const ADDED = Array.from({ length: 10 }, (_, index) => `x-added-${index}`);

/** Only the runtime's part in a metered answer: a header read, a body, and ten headers added. */
function withHeaders({ headers }: Request): Response {
  const response = Response.json({ length: headers.get("authorization")?.length, names: ADDED });
  for (const name of ADDED) response.headers.set(name, "a value of typical size");
  return response;
}

/**
 * No key, limit or logic: only the runtime's part in what the gateway promises. That is ten added
 * headers each way, a look at the names already there, no caching, a timeout and cancellation.
 */
async function equipped(target: string, request: Request): Promise<Response> {
  const cancel = new AbortController();
  request.signal.addEventListener("abort", () => cancel.abort());
  const timer = setTimeout(() => cancel.abort(), 30_000);
  const headers = extend(new Headers(request.headers));
  const answer = await fetch(target, {
    headers,
    redirect: "manual",
    cache: "no-store",
    signal: cancel.signal,
  });
  clearTimeout(timer);
  const response = new Response(answer.body, answer);
  extend(response.headers);
  return response;
}

function extend(headers: Headers): Headers {
  if ([...headers.keys()].includes("connection")) headers.delete("connection");
  for (const name of ADDED) headers.set(name, "a value of typical size");
  return headers;
}
