import type { Middleware } from "../middleware.ts";

export interface RequestIdOptions {
  /** Default `X-Request-Id`. */
  header?: string;
  /** Keep a well-formed id that the caller sent, so one id spans services. Default true. */
  acceptFromCaller?: boolean;
}

// Starts with a letter or digit, so that no shell reads it as a flag or spreadsheet as a formula.
const WELL_FORMED = /^[A-Za-z0-9][\w.:-]{0,127}$/;

/** Sends `c.requestId` on every response. */
export function requestId(options: RequestIdOptions = {}): Middleware {
  const { header = "x-request-id", acceptFromCaller = true } = options;
  return (c, next) => {
    const sent = acceptFromCaller ? c.request.headers.get(header) : null;
    if (sent !== null && WELL_FORMED.test(sent)) c.requestId = sent;
    c.setHeader(header, c.requestId);
    return next();
  };
}
