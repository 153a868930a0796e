import { gatewayError } from "../errors.ts";
import type { Exchange } from "./locations.ts";
import { bodyOf, type UploadWatcher, watchUpload } from "./upload.ts";

const IDEMPOTENT = new Set(["GET", "HEAD", "OPTIONS", "PUT", "DELETE"]);
// In production, `fetch` does not throw for a dead upstream: Cloudflare answers in its place.
const EDGE_UNREACHABLE = new Set([520, 521, 522, 523, 525, 526, 530]);
const EDGE_TIMEOUT = 524;

/** Gets the start of the upstream's answer within the service's timeout. */
export function send(exchange: Exchange, headers: Headers): Promise<Response> {
  const { c, call } = exchange;
  const cancel = new AbortController();
  const abort = (): void => cancel.abort();
  // `fetch` ignores the incoming request's own signal, so it has to be relayed.
  const leaving = c.signal;
  if (leaving.aborted) abort();
  else leaving.addEventListener("abort", abort);

  // Settled by the timer itself, since a binding is free to ignore its signal.
  return new Promise((resolve, reject) => {
    const expire = (): void => {
      reject(timedOut(exchange, `no answer in ${call.service.timeoutMs} ms`));
      abort();
    };
    let timer: ReturnType<typeof setTimeout> | null = setTimeout(expire, call.service.timeoutMs);
    const onProgress = (): void => {
      if (timer === null) return;
      clearTimeout(timer);
      timer = setTimeout(expire, call.service.timeoutMs);
    };

    // Following a redirect would carry the service's secret headers to any host.
    const init = { headers, redirect: "manual", signal: cancel.signal };
    dispatch(exchange, init, { onProgress, onBreak: abort })
      .then(resolve, reject)
      .finally(() => {
        clearTimeout(timer);
        timer = null;
      });
  });
}

async function dispatch(
  exchange: Exchange,
  init: RequestInit,
  watcher: UploadWatcher,
): Promise<Response> {
  const { c, call, upstream, url } = exchange;
  let input: string | Request = url;
  const body = bodyOf(c.request);
  if (body && (c.method === "GET" || c.method === "HEAD")) {
    // A GET cannot be given a body, but a copy of one that arrived with a body keeps it.
    input = new Request(url, c.request);
  } else {
    init.method = c.method;
    if (body) init.body = watchUpload(body, c.request.headers.get("content-length"), watcher);
  }

  // The CDN caches by URL and file extension, and would give one tenant's answer to the next.
  if (!upstream.binding) init.cache = "no-store";

  // One more try covers a kept-alive connection that the upstream had just closed.
  let tries = !body && IDEMPOTENT.has(c.method) ? 2 : 1;
  let failure: unknown;
  while (tries-- > 0 && !init.signal?.aborted) {
    let response: Response;
    try {
      response = await (upstream.binding
        ? upstream.binding.fetch(input, init)
        : fetch(input, init));
    } catch (error) {
      failure = error;
      continue;
    }
    if (!isFromEdge(response)) return response;
    await response.body?.cancel();
    failure = `Cloudflare answered ${response.status}`;
    if (response.status === EDGE_TIMEOUT) throw timedOut(exchange, `${failure}`);
  }
  const why = init.signal?.aborted ? "the caller left" : failure;
  throw gatewayError("upstream_unreachable", "The service could not be reached.", {
    reason: `service "${call.name}": ${why}`,
  });
}

function isFromEdge(response: Response): boolean {
  const { status } = response;
  if (status !== EDGE_TIMEOUT && !EDGE_UNREACHABLE.has(status)) return false;
  return response.headers.get("server") === "cloudflare";
}

export function timedOut({ call }: Exchange, why: string): Error {
  return gatewayError("upstream_timeout", "The service took too long to answer.", {
    reason: `service "${call.name}": ${why}`,
  });
}
