import { serialize } from "#serializer";
import type { Context } from "./context.ts";
import type { Route } from "./route.ts";

const TEXT_TYPE = { "content-type": "text/plain; charset=utf-8" };
const BYTES_TYPE = { "content-type": "application/octet-stream" };

/** Builds the step that turns what a route's handler returns into its response. */
export function compileOutput({ response }: Route): (c: Context, value: unknown) => Response {
  // Integer keys enumerate in ascending order, so this is the lowest declared status.
  const [first] = Object.keys(response ?? {}).map(Number);

  return (c, value) => {
    if (value instanceof Response) return value;
    if (!response) return toResponse(c, value, c.status);

    const status = c.status ?? first ?? 200;
    const schema = response[status];
    // Sending the value as it is would let out the fields that the schemas hold back.
    if (schema === undefined)
      throw new Error(`The route declares no response for status ${status}.`);
    if (schema === null) return c.respond(null, { status });
    return c.respondJson(serialize(schema, value, c), status);
  };
}

/** Text, bytes and streams go out as they are, nothing is 204, and the rest is JSON. */
export function toResponse(c: Context, value: unknown, status: number | undefined): Response {
  if (value instanceof Response) return value;
  if (value === undefined) return c.respond(null, { status: status ?? 204 });
  if (typeof value === "string") return c.respond(value, { status, headers: TEXT_TYPE });
  if (value instanceof Blob)
    return c.respond(value, { status, headers: value.type ? {} : BYTES_TYPE });
  if (
    value instanceof ReadableStream ||
    value instanceof ArrayBuffer ||
    ArrayBuffer.isView(value)
  ) {
    return c.respond(value as BodyInit, { status, headers: BYTES_TYPE });
  }
  return c.respondJson(value, status);
}
