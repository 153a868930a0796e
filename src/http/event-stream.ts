import type { Context } from "./context.ts";
import { logError } from "./log.ts";

export interface ServerEvent {
  /** Text goes as it is, anything else as JSON. */
  data: unknown;
  /** The name to listen for. Without one, browsers fire `message`. */
  event?: string;
  /** Comes back as `lastEventId` when the client reconnects. */
  id?: string | number;
}

export interface EventStream {
  /** The id of the last event that a reconnecting client saw. */
  lastEventId: string | undefined;
  /** Aborts when the stream ends, on either side. */
  signal: AbortSignal;
  /** Resolves when the client has left. Await it to keep the stream open for callbacks. */
  closed: Promise<void>;
  /** Waits while the client is behind. Rejects once it has left, which ends a loop. */
  send(event: ServerEvent): Promise<void>;
  /** Rejects as soon as the client leaves. */
  sleep(ms: number): Promise<void>;
}

export interface EventStreamOptions {
  /** How long browsers wait before they reconnect. */
  retryMs?: number;
  /** How often a comment keeps the connection open. Default 15,000; 0 for never. */
  keepAliveMs?: number;
}

type StreamContext = Pick<
  Context<unknown>,
  "request" | "respond" | "waitUntil" | "requestId" | "method" | "path" | "params"
>;

const HEADERS = { "content-type": "text/event-stream", "cache-control": "no-store, no-transform" };

/** Answers with server-sent events. The stream ends when `produce` does. */
export function eventStream(
  c: StreamContext,
  produce: (stream: EventStream) => void | Promise<void>,
  { retryMs, keepAliveMs = 15_000 }: EventStreamOptions = {},
): Response {
  if (c.method === "HEAD") return c.respond(null, { headers: HEADERS });

  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
  const writer = writable.getWriter();
  const encoder = new TextEncoder();
  const ended = new AbortController();
  const { signal } = ended;
  const end = (): void => ended.abort();
  writer.closed.catch(end);
  c.request.signal.addEventListener("abort", end);

  const write = (text: string): Promise<void> =>
    untilAborted(signal, (done) => void writer.write(encoder.encode(text)).then(done, end));
  const stream: EventStream = {
    lastEventId: c.request.headers.get("last-event-id") ?? undefined,
    signal,
    closed: new Promise((resolve) => signal.addEventListener("abort", () => resolve())),
    send: (event) => write(formatEvent(event)),
    sleep: (ms) => sleep(ms, signal),
  };

  async function run(): Promise<void> {
    // Some servers hold the headers back until there is a first byte to go with them.
    write(retryMs === undefined ? ":\n\n" : `retry: ${Math.round(retryMs)}\n\n`);
    const keepAlive = (): unknown => (writer.desiredSize ?? 0) > 0 && write(":\n\n");
    const timer = keepAliveMs > 0 ? setInterval(keepAlive, keepAliveMs) : null;
    try {
      if (c.request.signal.aborted) end();
      await produce(stream);
    } catch (error) {
      if (!signal.aborted || error !== signal.reason) logError(c, "stream_failed", error);
    } finally {
      clearInterval(timer);
      writer.close().catch(() => {});
      end();
    }
  }

  // Without it, the runtime would drop the producer's clean-up along with the connection.
  c.waitUntil(run());
  return c.respond(readable, { headers: HEADERS });
}

function formatEvent({ data, event, id }: ServerEvent): string {
  const text = typeof data === "string" ? data : (JSON.stringify(data) ?? "");
  const lines = text.replace(/\r\n?|\n/g, "\ndata: ");
  return `${field("event", event)}${field("id", id)}data: ${lines}\n\n`;
}

function field(name: string, value: string | number | undefined): string {
  if (value === undefined) return "";
  if (/[\r\n\0]/.test(String(value))) throw new Error(`An event's "${name}" must be one line.`);
  return `${name}: ${value}\n`;
}

function sleep(ms: number, signal: AbortSignal): Promise<void> {
  return untilAborted(signal, (done) => {
    const timer = setTimeout(done, ms);
    return () => clearTimeout(timer);
  });
}

/** Runs `start`, which may return how to cancel it, and rejects if the signal comes first. */
function untilAborted(
  signal: AbortSignal,
  start: (done: () => void) => (() => void) | undefined,
): Promise<void> {
  const outcome = new Promise<void>((resolve, reject) => {
    if (signal.aborted) return reject(signal.reason);
    const cancel = start(() => {
      signal.removeEventListener("abort", stop);
      resolve();
    });
    function stop(): void {
      cancel?.();
      reject(signal.reason);
    }
    signal.addEventListener("abort", stop);
  });
  // A callback that sends without awaiting must not raise an unhandled rejection.
  outcome.catch(() => {});
  return outcome;
}
