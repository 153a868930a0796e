import type { Context } from "./context.ts";

type Logged = Pick<Context, "requestId" | "method" | "path"> & { params: unknown };

const SECRET_NAME = /token|secret|password|signature|key$/i;

/** The request's path, unless one of its params is named like a secret. */
export function loggablePath({ path, params }: Logged): string | undefined {
  return Object.keys(params ?? {}).some((name) => SECRET_NAME.test(name)) ? undefined : path;
}

export function logError(c: Logged, code: string, cause: unknown): void {
  const { requestId, method } = c;
  const line = { level: "error", requestId, method, path: loggablePath(c), code };
  // As JSON, a line break in a caller's text cannot forge a second log line.
  console.error(JSON.stringify({ ...line, reason: describe(cause) }));
}

function describe(cause: unknown): string {
  if (cause instanceof Error) return cause.stack ?? cause.message;
  try {
    return typeof cause === "object" ? JSON.stringify(cause) : String(cause);
  } catch {
    return "a value that cannot be written as JSON";
  }
}
