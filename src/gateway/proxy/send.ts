import { gatewayError } from "../errors.ts";
import type { Exchange } from "./locations.ts";
import { bodyOf, watchUpload } from "./upload.ts";

const IDEMPOTENT = new Set(["GET", "HEAD", "OPTIONS", "PUT", "DELETE"]);
// In production, `fetch` does not throw for a dead upstream: Cloudflare answers in its place.
const EDGE_UNREACHABLE = new Set([520, 521, 522, 523, 525, 526, 530]);
const EDGE_TIMEOUT = 524;

/** Gets the start of the upstream's answer within the service's timeout. */
export function send(exchange: Exchange, headers: Headers): Promise<Response> {
  const { c, call } = exchange;
  const cancel = new AbortController();
  const leaving = c.signal;
  if (leaving.aborted) cancel.abort();
  else leaving.addEventListener("abort", () => cancel.abort());

  // Settled by the timer itself, since a handler is free to ignore its signal.
  return new Promise((resolve, reject) => {
    const expire = (): void => {
      reject(timedOut(exchange, `no answer in ${call.service.timeoutMs} ms`));
      cancel.abort();
    };
    let timer: number | null = setTimeout(expire, call.service.timeoutMs);
    const restartTimer = (): void => {
      if (timer === null) return;
      clearTimeout(timer);
      timer = setTimeout(expire, call.service.timeoutMs);
    };

    const sent = bodyOf(c.request);
    const body = sent && watchUpload(sent, headers.get("content-length"), restartTimer);
    // Following a redirect would carry the service's secret headers to any host.
    const init = { method: c.method, headers, body, redirect: "manual", signal: cancel.signal };
    dispatch(exchange, init)
      .then(resolve, reject)
      .finally(() => {
        clearTimeout(timer);
        timer = null;
      });
  });
}

async function dispatch(exchange: Exchange, init: RequestInit): Promise<Response> {
  const { c, call, upstream, url } = exchange;
  const { handler } = call.service.config;
  if (handler) return handler(new Request(url, init), c);

  // The CDN caches by URL and file extension, and would give one tenant's answer to the next.
  if (!upstream.binding) init.cache = "no-store";

  // One more try covers a kept-alive connection that the upstream had just closed.
  let tries = init.body === null && IDEMPOTENT.has(c.method) ? 2 : 1;
  let failure: unknown;
  while (tries-- > 0 && !init.signal?.aborted) {
    let response: Response;
    try {
      response = await (upstream.binding ? upstream.binding.fetch(url, init) : fetch(url, init));
    } catch (error) {
      failure = error;
      continue;
    }
    if (!isFromEdge(response)) return response;
    await response.body?.cancel();
    failure = `Cloudflare answered ${response.status}`;
    if (response.status === EDGE_TIMEOUT) throw timedOut(exchange, `${failure}`);
  }
  const why = c.signal.aborted ? "the caller left" : failure;
  throw gatewayError("upstream_unreachable", "The service could not be reached.", {
    reason: `service "${call.name}": ${why}`,
  });
}

function isFromEdge(response: Response): boolean {
  const { status } = response;
  if (status !== EDGE_TIMEOUT && !EDGE_UNREACHABLE.has(status)) return false;
  return response.headers.get("server") === "cloudflare";
}

function timedOut({ call }: Exchange, why: string): Error {
  return gatewayError("upstream_timeout", "The service took too long to answer.", {
    reason: `service "${call.name}": ${why}`,
  });
}
