export type Query = Record<string, string | number | undefined>;

interface Options {
  query?: Query;
  body?: unknown;
  signal?: AbortSignal;
}

/** The router reads its `status`, and a form its `problem`. */
export class ApiError extends Error {
  readonly status: number;
  readonly problem: object;

  constructor(status: number, problem: { detail?: string }) {
    const detail = problem.detail ?? `The gateway answered with status ${status}.`;
    super(detail);
    this.status = status;
    this.problem = { ...problem, detail };
  }
}

export function withQuery(path: string, query: Query = {}): string {
  const given = Object.entries(query).filter(([, value]) => (value ?? "") !== "");
  const search = new URLSearchParams(given.map(([name, value]) => [name, String(value)]));
  return search.size > 0 ? `${path}?${search}` : path;
}

/** Sends and reads JSON. The browser adds the session's cookie. */
export async function request<Answer>(
  method: string,
  path: string,
  { query, body, signal }: Options = {},
): Promise<Answer> {
  const response = await fetch(withQuery(path, query), {
    method,
    signal,
    headers: body === undefined ? {} : { "content-type": "application/json" },
    body: JSON.stringify(body),
  }).catch((cause: unknown) => {
    throw new Error("The gateway cannot be reached. Check your connection.", { cause });
  });
  if (!response.ok) {
    throw new ApiError(response.status, Object(await response.json().catch(() => ({}))));
  }
  return response.status === 204 ? (undefined as Answer) : response.json();
}
