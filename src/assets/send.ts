import { type Context, httpError } from "#http";
import { type StaticFile, storageKey } from "./manifest.ts";
import { parseRange, sliceStream } from "./range.ts";

/** Answers a GET or HEAD, checking its conditions in the order of RFC 9110, 13.2.2. */
export async function sendFile(
  c: Context,
  kv: KVNamespace,
  file: StaticFile,
  headers: Headers,
): Promise<Response> {
  const asked = c.request.headers;
  const etag = `"${file.hash}"`;

  const ifMatch = asked.get("if-match");
  if (ifMatch && !listsTag(ifMatch, etag)) {
    throw httpError("precondition_failed", "The file has changed.");
  }
  // The edge weakens the ETag of whatever it compresses.
  if (listsTag(asked.get("if-none-match")?.replaceAll("W/", "") ?? "", etag)) {
    return c.respond(null, { status: 304, headers });
  }
  if (c.method === "HEAD") {
    headers.set("content-length", String(file.size));
    return c.respond(null, { headers });
  }

  const isSameFile = (asked.get("if-range") ?? etag) === etag;
  const range = isSameFile ? parseRange(asked.get("range") ?? "", file.size) : undefined;
  const body = await readFile(kv, file);
  if (!range) return c.respond(body, { headers });

  headers.set("content-range", `bytes ${range.first}-${range.last}/${file.size}`);
  // The positions count plain bytes, and the local runtime would compress even a 206.
  headers.set("content-encoding", "identity");
  return c.respond(sliceStream(body, range), { status: 206, headers });
}

export async function readFile(kv: KVNamespace, file: StaticFile): Promise<ReadableStream> {
  const body = await kv.get(storageKey(file), "stream");
  if (body) return body;
  throw httpError(
    "files_missing",
    "This file is not in KV yet. Upload it with `npm run deploy`; it can take a minute to appear.",
    { headers: { "retry-after": "60" }, reason: `KV has no ${storageKey(file)}` },
  );
}

function listsTag(header: string, etag: string): boolean {
  return header === "*" || header.split(",").some((tag) => tag.trim() === etag);
}
