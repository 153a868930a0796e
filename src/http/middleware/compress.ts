import type { Context } from "../context.ts";
import type { Middleware } from "../middleware.ts";

export interface CompressOptions {
  /** Smaller bodies go as they are. Default 1024. */
  thresholdBytes?: number;
  /** Which media types to compress. By default text, JSON, XML, SVG, scripts and WebAssembly. */
  filter?(mediaType: string, c: Context): boolean;
}

/** The formats of `CompressionStream` that HTTP names alike, best first. */
const ENCODINGS = ["gzip", "deflate"] as const;
const COMPRESSIBLE = /^text\/|[/+](json|x-ndjson|xml|javascript|wasm)$/;

/** Compresses responses for callers that accept it. Event streams and ranges are left alone. */
export function compress(options: CompressOptions = {}): Middleware {
  const { thresholdBytes = 1024, filter = (type) => COMPRESSIBLE.test(type) } = options;

  return async (c, next) => {
    const response = await next();
    const header = (name: string): string => c.finalHeader(response, name) ?? "";
    const type = header("content-type").split(";")[0]?.trim().toLowerCase() ?? "";
    const mustStay =
      response.status === 206 ||
      type === "text/event-stream" ||
      header("content-range") ||
      header("content-encoding") ||
      /\bno-transform\b/i.test(header("cache-control"));
    if (!response.body || mustStay || !filter(type, c)) return response;

    c.appendHeader("vary", "Accept-Encoding");
    const encoding = negotiate(c.request);
    if (!encoding) return response;
    const body = await peek(response.body, thresholdBytes);
    if (body instanceof Blob) return c.respond(body, response);

    // These describe the bytes before compression.
    const etag = header("etag");
    c.forgetHeaders(["etag", "content-length", "accept-ranges"]);
    const headers = new Headers(response.headers);
    if (etag) headers.set("etag", etag.startsWith("W/") ? etag : `W/${etag}`);
    headers.delete("content-length");
    headers.delete("accept-ranges");
    headers.set("content-encoding", encoding);
    // Without "manual", workerd would see the header and compress a second time.
    const { status, statusText } = response;
    const init: ResponseInit = { status, statusText, headers, encodeBody: "manual" };
    return c.respond(body.pipeThrough(new CompressionStream(encoding)), init);
  };
}

/** The encoding with the caller's highest weight (RFC 9110, 12.5.3). */
function negotiate({ cf, headers }: Request): (typeof ENCODINGS)[number] | undefined {
  // Cloudflare rewrites Accept-Encoding, and keeps what the caller sent, if anything, in `cf`.
  const accepted = cf ? cf.clientAcceptEncoding : headers.get("accept-encoding");
  const weights = new Map<string, number>();
  for (const item of String(accepted ?? "")
    .toLowerCase()
    .split(",")) {
    const [name = "", weight = "q=1"] = item.split(";").map((part) => part.trim());
    weights.set(name, Number(weight.slice("q=".length)) || 0);
  }
  const weightOf = (name: string): number => weights.get(name) ?? weights.get("*") ?? 0;
  const best = ENCODINGS.reduce((a, b) => (weightOf(b) > weightOf(a) ? b : a));
  return weightOf(best) > 0 && weightOf(best) >= weightOf("identity") ? best : undefined;
}

/** A body under `bytes` as a blob, a longer one as a stream. Few responses state their length. */
async function peek(
  source: ReadableStream<Uint8Array>,
  bytes: number,
): Promise<Blob | ReadableStream<Uint8Array>> {
  const reader = source.getReader();
  const start: Uint8Array[] = [];
  for (let seen = 0; seen < bytes; ) {
    const { done, value } = await reader.read();
    if (done) return new Blob(start);
    start.push(value);
    seen += value.byteLength;
  }
  return new ReadableStream<Uint8Array>({
    start(controller) {
      for (const chunk of start) controller.enqueue(chunk);
    },
    async pull(controller) {
      const { done, value } = await reader.read();
      if (done) controller.close();
      else controller.enqueue(value);
    },
    cancel: (reason) => reader.cancel(reason),
  });
}
