import type { Context } from "../context.ts";
import { HttpError } from "../errors.ts";
import { logError, loggablePath } from "../log.ts";
import type { Middleware } from "../middleware.ts";

/** Holds no header, query or body: that is where keys, cookies and passwords travel. */
export interface LogEntry {
  level: "info" | "warn" | "error";
  requestId: string;
  method: string;
  /** Left out when one of its params is named like a secret. */
  path: string | undefined;
  /** The pattern that matched, such as `/users/:id`. */
  route: string | undefined;
  status: number;
  /** The error's code, when the request ended in one. */
  code: string | undefined;
  /** Until the response began. A Worker's clock moves only during I/O. */
  durationMs: number;
}

/** Reports each request, by default as one line of JSON on the console. */
export function requestLog(write: (entry: LogEntry, c: Context) => void = print): Middleware {
  return async (c, next) => {
    const startMs = Date.now();
    const response = await next();
    const { status } = response;
    const entry: LogEntry = {
      level: status >= 500 ? "error" : status >= 400 ? "warn" : "info",
      requestId: c.requestId,
      method: c.method,
      path: loggablePath(c),
      route: c.route?.path,
      status,
      code: codeOf(c.error),
      durationMs: Date.now() - startMs,
    };
    try {
      write(entry, c);
    } catch (error) {
      // The work is done, so a broken log must not tell the caller that it failed.
      logError(c, "log_failed", error);
    }
    return response;
  };
}

function codeOf(error: unknown): string | undefined {
  if (error === undefined) return undefined;
  return error instanceof HttpError ? error.code : "internal_error";
}

function print(entry: LogEntry): void {
  console.log(JSON.stringify(entry));
}
