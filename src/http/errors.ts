export interface ErrorOptions {
  /** Why it really happened. Logged, never sent. */
  reason?: unknown;
  /** Response headers, such as `Retry-After`. */
  headers?: Record<string, string>;
  /** More members for the problem document. */
  members?: Record<string, unknown>;
}

export interface ErrorKind {
  status: number;
  title: string;
  /** The problem type's URI. Without one, RFC 9457 wants the status phrase as the title. */
  type?: string;
}

const V8Error = Error as { stackTraceLimit?: number };

/** Throw one to end a request. All of it but `reason` is public. Made by an `errorTable`. */
export class HttpError extends Error {
  override readonly name = "HttpError";
  readonly code: string;
  readonly kind: ErrorKind;
  readonly options: ErrorOptions;

  constructor(code: string, kind: ErrorKind, detail: string, options: ErrorOptions = {}) {
    // An expected outcome needs no stack, and taking one is a tenth of the work of a refusal.
    const { stackTraceLimit } = V8Error;
    V8Error.stackTraceLimit = 0;
    super(detail);
    V8Error.stackTraceLimit = stackTraceLimit;
    this.code = code;
    this.kind = kind;
    this.options = options;
  }
}

/** Turns a table of codes into a function that makes their errors. */
export function errorTable<Code extends string>(
  table: Record<Code, ErrorKind>,
): (code: Code, detail: string, options?: ErrorOptions) => HttpError {
  return (code, detail, options) => new HttpError(code, table[code], detail, options);
}

/** The toolkit's errors: `throw httpError("not_found", "No such user.")`. */
export const httpError = errorTable({
  bad_request: { status: 400, title: "Bad Request" },
  malformed_path: { status: 400, title: "Bad Request" },
  malformed_query: { status: 400, title: "Bad Request" },
  malformed_body: { status: 400, title: "Bad Request" },
  validation_failed: { status: 400, title: "Bad Request" },
  unauthorized: { status: 401, title: "Unauthorized" },
  forbidden: { status: 403, title: "Forbidden" },
  https_required: { status: 403, title: "Forbidden" },
  not_found: { status: 404, title: "Not Found" },
  method_not_allowed: { status: 405, title: "Method Not Allowed" },
  conflict: { status: 409, title: "Conflict" },
  precondition_failed: { status: 412, title: "Precondition Failed" },
  body_too_large: { status: 413, title: "Content Too Large" },
  unsupported_media_type: { status: 415, title: "Unsupported Media Type" },
  range_not_satisfiable: { status: 416, title: "Range Not Satisfiable" },
  upgrade_required: { status: 426, title: "Upgrade Required" },
  rate_limited: {
    status: 429,
    title: "Quota Exceeded",
    type: "https://iana.org/assignments/http-problem-types#quota-exceeded",
  },
  internal_error: { status: 500, title: "Internal Server Error" },
  unavailable: { status: 503, title: "Service Unavailable" },
  files_missing: { status: 503, title: "Service Unavailable" },
  timeout: { status: 504, title: "Gateway Timeout" },
});
