import { parsePattern, type Segment } from "../../router/pattern.ts";

/** A path param. `name` is the route's own, and `shown` the one between the braces. */
export interface PathParam {
  name: string;
  shown: string;
  constraint?: string;
  wildcard?: boolean;
}

export interface Template {
  path: string;
  params: PathParam[];
}

/** OpenAPI has no optional path params, so a pattern gives a template for each way to write it. */
export function templatesOf(pattern: string): Template[] {
  let templates: Template[] = [{ path: "", params: [] }];
  for (const segment of parsePattern(pattern)) {
    templates = templates.flatMap((before) => {
      const longer = extend(before, segment);
      return segment.kind !== "static" && segment.optional ? [longer, before] : [longer];
    });
  }
  return templates.map(({ path, params }) => ({ path: path || "/", params }));
}

function extend(before: Template, segment: Segment): Template {
  const params = [...before.params];
  const add = (param: Omit<PathParam, "shown">): string => {
    let shown = param.name === "*" ? "path" : param.name;
    while (params.some((other) => other.shown === shown)) shown += "_";
    params.push({ ...param, shown });
    return `{${shown}}`;
  };

  let text: string;
  if (segment.kind === "static") text = escapeText(segment.text);
  else if (segment.kind === "constrained") {
    text = segment.parts
      .map((part) => (typeof part === "string" ? escapeText(part) : add(part)))
      .join("");
  } else text = add({ name: segment.name, wildcard: segment.kind === "wildcard" });
  return { path: `${before.path}/${text}`, params };
}

function escapeText(text: string): string {
  return encodeURI(text).replace(/[?#]/g, encodeURIComponent);
}

/** Two templates may not differ only in their params' names, so later ones take the first's. */
export function unify(template: Template, known: Map<string, Template>): Template {
  const shape = template.path.replace(/\{\w+\}/g, "{}");
  const first = known.get(shape) ?? template;
  known.set(shape, first);
  const params = template.params.map((param, index) => ({
    ...param,
    shown: first.params[index]?.shown ?? param.shown,
  }));
  return { path: first.path, params };
}

/** `getUsersById` for `GET /users/{id}`: it changes only when the method or the path does. */
export function operationIdOf(method: string, path: string): string {
  const words = decodeURI(path)
    .replaceAll("{", " by ")
    .match(/[\p{L}\d]+/gu) ?? ["root"];
  return method + words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join("");
}
