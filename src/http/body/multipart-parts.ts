// Splits a multipart body (RFC 7578). `Response.formData()` would do it, but it ignores a part's
// charset, writes U+FFFD for bad bytes, and builds every part before any limit can apply.
import { decodeText } from "./charset.ts";
import { refuseForm } from "./form.ts";
import { parameterOf } from "./media-type.ts";

export interface Part {
  name: string;
  /** Set for a file, though it may be empty. */
  filename: string | undefined;
  contentType: string | undefined;
  bytes: Uint8Array;
}

const CR = 13;
const LF = 10;
const DASH = 45;
const MAX_HEADER_BYTES = 8192;

export function* splitParts(body: Uint8Array, boundary: string | undefined): Generator<Part> {
  if (!boundary || boundary.length > 70) throw refuseForm("needs a boundary in its Content-Type");
  const marker = new TextEncoder().encode(`--${boundary}`);

  let delimiter = findDelimiter(body, marker, 0);
  // Line ends are taken from the first delimiter, so a file that ends in CR keeps it under LF.
  const lineEnd = delimiter && body[delimiter.end - 2] === CR ? 2 : 1;
  while (delimiter && !delimiter.closes) {
    const next = findDelimiter(body, marker, delimiter.end);
    if (next) yield readPart(body.subarray(delimiter.end, next.start), lineEnd);
    delimiter = next;
  }
  if (!delimiter) throw refuseForm("ends before its closing boundary");
}

interface Delimiter {
  start: number;
  end: number;
  closes: boolean;
}

/** Looks only at the starts of lines, and a marker holds no line end, so this is linear. */
function findDelimiter(body: Uint8Array, marker: Uint8Array, from: number): Delimiter | undefined {
  for (let start = from; ; ) {
    let matched = 0;
    while (matched < marker.length && body[start + matched] === marker[matched]) matched++;
    if (matched === marker.length) {
      let end = start + matched;
      const closes = body[end] === DASH && body[end + 1] === DASH;
      if (closes) end += 2;
      while (body[end] === 32 || body[end] === 9 || body[end] === CR) end++;
      if (body[end] === LF || (closes && end === body.length)) {
        return { start, end: end + 1, closes };
      }
    }
    start = body.indexOf(LF, start) + 1;
    if (start === 0) return undefined;
  }
}

function readPart(part: Uint8Array, lineEnd: number): Part {
  const headers = new Map<string, string>();
  const head = part.subarray(0, MAX_HEADER_BYTES);
  let at = 0;
  for (;;) {
    const end = head.indexOf(LF, at);
    if (end === -1) throw refuseForm(`has a part whose headers run past ${MAX_HEADER_BYTES} bytes`);
    const line = decodeText(head.subarray(at, end), undefined).trim();
    at = end + 1;
    if (line === "") break;
    const colon = line.indexOf(":");
    headers.set(line.slice(0, colon).toLowerCase(), line.slice(colon + 1).trim());
  }

  const disposition = headers.get("content-disposition") ?? "";
  const name = parameterOf(disposition, "name");
  if (name === undefined) throw refuseForm("has a part without a name");
  const filename = parameterOf(disposition, "filename");
  return {
    name: unescapeName(name),
    filename: extendedFilename(disposition) ?? (filename && unescapeName(filename)),
    contentType: headers.get("content-type"),
    bytes: part.subarray(at, Math.max(at, part.length - lineEnd)),
  };
}

/** The three escapes that the HTML Standard has browsers write. */
function unescapeName(name: string): string {
  return name.replace(/%(?:22|0D|0A)/g, decodeURIComponent);
}

/** RFC 7578 forbids `filename*`, but .NET sends names that are not ASCII that way. */
function extendedFilename(disposition: string): string | undefined {
  const escaped = /^utf-8'[^']*'(.*)/i.exec(parameterOf(disposition, "filename*") ?? "")?.[1];
  try {
    return escaped && decodeURIComponent(escaped);
  } catch {
    throw refuseForm("has a file name that does not decode");
  }
}
