// Anything that makes a path differ from its canonical form: an escape, an empty or dot segment.
const NEEDS_WORK = /%|\/\/|\/\.|.\/$/s;

/**
 * The one spelling of a path that guards and routing both see, or `undefined` when an escape is
 * broken. Escapes are decoded, except `%2F` and `%25`, which would otherwise change where segments
 * end or be decoded twice. Dot segments are resolved. Empty segments go, unless `strictSlashes`.
 */
export function canonicalPath(path: string, strictSlashes = false): string | undefined {
  if (!NEEDS_WORK.test(path)) return path;

  const segments: string[] = [];
  for (const raw of path.split("/").slice(1)) {
    let text: string;
    try {
      text = decodeURIComponent(raw);
    } catch {
      return undefined;
    }
    if (text === "..") segments.pop();
    else if (text !== "." && (text !== "" || strictSlashes)) segments.push(escapeSegment(text));
  }
  return `/${segments.join("/")}`;
}

/** Spells plain text as a segment of a canonical path. */
export function escapeSegment(text: string): string {
  return text.replaceAll("%", "%25").replaceAll("/", "%2F");
}

/** The plain text of a piece of a canonical path. */
export function unescapeSegment(piece: string): string {
  return piece.includes("%") ? piece.replaceAll("%2F", "/").replaceAll("%25", "%") : piece;
}
