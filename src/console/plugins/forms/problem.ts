/** The members of an RFC 9457 problem that a form shows. */
export interface Problem {
  detail?: string;
  errors?: Record<string, string[]>;
}

/** The JSON of a response, or whatever else `submit` returned. Throws a failed response's problem. */
export async function resultOf(returned: unknown): Promise<unknown> {
  if (!(returned instanceof Response)) return returned;
  const body: unknown = await returned.json().catch(() => undefined);
  if (returned.ok) return body;
  throw { message: `The server answered with status ${returned.status}.`, ...Object(body) };
}

/** Reads a problem, an error that has one as `problem`, or any other error. */
export function problemOf(thrown: unknown): Required<Problem> {
  const outer = Object(thrown);
  const { detail, title, message = outer.message, errors } = Object(outer.problem ?? outer);
  const entries = Object.entries(Array.isArray(errors) ? {} : (errors ?? {}));
  return {
    detail: String(detail ?? title ?? message ?? thrown),
    errors: Object.fromEntries(entries.map(([path, texts]) => [path, [texts].flat().map(String)])),
  };
}

/** `limits[2].name` belongs to itself, to `limits[2]` or to `limits`: the first that is shown. */
export function ownerOf(path: string, shown: Set<string | undefined>): string | undefined {
  for (let end = path.length; end > 0; end--) {
    const isBoundary = end === path.length || path[end] === "." || path[end] === "[";
    if (isBoundary && shown.has(path.slice(0, end))) return path.slice(0, end);
  }
  return undefined;
}
