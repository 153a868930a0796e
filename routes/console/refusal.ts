import { HttpError } from "#http";

/**
 * Passes over a refusal: the session, its key or the tenant is gone. That is no fault to log, and
 * the page learns of it from its own calls to the API.
 */
export function ignoreRefusal(error: unknown): undefined {
  if (!(error instanceof HttpError) || error.kind.status >= 500) throw error;
}
