import type { Context } from "./context.ts";
import { httpError } from "./errors.ts";
import { logError } from "./log.ts";

export interface WebSocketOptions {
  /** The subprotocols that the route speaks, the preferred one first. */
  protocols?: readonly string[];
  /** A longer message closes the socket with 1009. Default 1 MiB. */
  maxMessageBytes?: number;
  /** `protocol` is the one agreed on, if any. */
  open?(socket: WebSocket, protocol: string | undefined): unknown;
  message?(socket: WebSocket, data: string | ArrayBuffer): unknown;
  /** Runs once, whichever side ends the connection and however. */
  close?(code: number, reason: string): unknown;
}

type SocketContext = Pick<
  Context<unknown>,
  "request" | "respond" | "waitUntil" | "requestId" | "method" | "path" | "params"
>;

// RFC 6455, 7.4.1.
const ABNORMAL = 1006;
const TOO_BIG = 1009;
const SERVER_ERROR = 1011;

/** Upgrades the request. Return it from a GET handler, after middleware, access and validation. */
export function webSocket(c: SocketContext, options: WebSocketOptions): Response {
  if (c.method !== "GET" || c.request.headers.get("upgrade")?.toLowerCase() !== "websocket") {
    const headers = { upgrade: "websocket" };
    throw httpError("upgrade_required", "Connect to this route with a WebSocket.", { headers });
  }
  const protocol = chooseProtocol(c.request, options.protocols ?? []);
  const { 0: client, 1: server } = new WebSocketPair();
  listen(c, server, options, protocol);
  const headers: Record<string, string> = protocol ? { "sec-websocket-protocol": protocol } : {};
  return c.respond(null, { status: 101, webSocket: client, headers });
}

function chooseProtocol(request: Request, spoken: readonly string[]): string | undefined {
  const header = request.headers.get("sec-websocket-protocol");
  if (!header) return undefined;
  const offered = header.split(",").map((name) => name.trim());
  const chosen = spoken.find((name) => offered.includes(name));
  if (chosen) return chosen;
  // A browser fails a handshake that ignores its offer, without saying why.
  throw httpError("bad_request", `This route's subprotocols are: ${spoken.join(", ") || "none"}.`);
}

function listen(
  c: SocketContext,
  socket: WebSocket,
  { maxMessageBytes = 1024 * 1024, open, message, close }: WebSocketOptions,
  protocol: string | undefined,
): void {
  let isOpen = true;

  async function run(callback: () => unknown): Promise<void> {
    try {
      await callback();
    } catch (error) {
      logError(c, "socket_failed", error);
      hangUp(SERVER_ERROR, "Something went wrong.");
    }
  }

  function ended(code: number, reason: string): void {
    if (!isOpen) return;
    isOpen = false;
    c.waitUntil(run(() => close?.(code, reason)));
  }

  function hangUp(code: number, reason: string): void {
    if (socket.readyState === WebSocket.OPEN) socket.close(code, reason);
    ended(code, reason);
  }

  socket.binaryType = "arraybuffer";
  socket.accept();
  socket.addEventListener("message", ({ data }) => {
    if (!isOpen) return;
    if (isLonger(data, maxMessageBytes)) hangUp(TOO_BIG, `The limit is ${maxMessageBytes} bytes.`);
    else run(() => message?.(socket, data));
  });
  socket.addEventListener("close", ({ code, reason }) => ended(code, reason));
  socket.addEventListener("error", () => ended(ABNORMAL, ""));
  run(() => open?.(socket, protocol));
}

function isLonger(data: string | ArrayBuffer, maxBytes: number): boolean {
  if (typeof data !== "string") return data.byteLength > maxBytes;
  // A UTF-16 unit takes one to three bytes in UTF-8, so most texts need no encoding to tell.
  if (data.length * 3 <= maxBytes) return false;
  return data.length > maxBytes || new TextEncoder().encode(data).byteLength > maxBytes;
}
