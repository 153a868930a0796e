import type { Context } from "#http";
import { gatewayError } from "../errors.ts";
import { ALLOWED_METHODS, type ServiceCall } from "./call.ts";
import { upstreamHeaders } from "./request-headers.ts";
import { adaptResponseHeaders } from "./response-headers.ts";
import { send } from "./send.ts";
import type { Caller } from "./types.ts";

/** Passes an admitted call to its service and the answer back, streaming both. */
export async function forward(c: Context, call: ServiceCall, caller: Caller): Promise<Response> {
  const { target: upstream } = call;
  if ("mistake" in upstream) {
    throw gatewayError("service_misconfigured", "The service is not set up correctly.", {
      reason: `src/config.ts, service "${call.name}": ${upstream.mistake}.`,
    });
  }

  const headers = upstreamHeaders(c, call, upstream, caller);
  if (c.method === "OPTIONS" && !takeHop(headers)) {
    return c.respond(null, { status: 204, headers: { allow: ALLOWED_METHODS } });
  }

  // Joined as text: resolving against a base would let `//host` choose the host.
  const url = upstream.origin + (upstream.basePath + call.path || "/") + c.search;
  const exchange = { c, call, upstream, url };
  const answer = await send(exchange, headers);

  // Left unread and unwrapped, the body or WebSocket is moved by the runtime, with back-pressure.
  const response = c.respond(answer.body, answer);
  adaptResponseHeaders(response, exchange);
  return response;
}

/** Counts this hop against `Max-Forwards`. False when none was left (RFC 9110, 7.6.2). */
function takeHop(headers: Headers): boolean {
  const left = headers.get("max-forwards") ?? "";
  if (!/^\d{1,9}$/.test(left)) return true;
  headers.set("max-forwards", String(Number(left) - 1));
  return Number(left) > 0;
}
