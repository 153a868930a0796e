import { httpError } from "#http";

/** Both ends are included, as in `Content-Range`. */
export interface ByteRange {
  first: number;
  last: number;
}

/**
 * The range that a `Range` header asks for, or `undefined` to send the whole file: RFC 9110, 14.2
 * lets a server ignore the header, as this does when it is malformed or has several ranges.
 */
export function parseRange(header: string, size: number): ByteRange | undefined {
  const [, from = "", to = ""] = /^bytes=(\d*)-(\d*)$/i.exec(header) ?? [];
  if (size === 0 || (!from && !to) || (from && to && Number(to) < Number(from))) return undefined;

  const first = from ? Number(from) : Math.max(size - Number(to), 0);
  if (first >= size) {
    throw httpError("range_not_satisfiable", `The file has ${size} bytes.`, {
      headers: { "content-range": `bytes */${size}` },
    });
  }
  return { first, last: from && to ? Math.min(Number(to), size - 1) : size - 1 };
}

/** KV has no ranged read. Cutting the stream keeps a large file out of the isolate's memory. */
export function sliceStream(
  whole: ReadableStream<Uint8Array>,
  { first, last }: ByteRange,
): ReadableStream<Uint8Array> {
  const reader = whole.getReader();
  let offset = 0;
  const slice = new ReadableStream<Uint8Array>({
    async pull(controller) {
      do {
        const { done, value } = await reader.read();
        if (done) return controller.close();
        const part = value.subarray(Math.max(first - offset, 0), last + 1 - offset);
        offset += value.length;
        if (part.length > 0) controller.enqueue(part);
      } while (offset <= first);
      if (offset > last) {
        controller.close();
        await reader.cancel();
      }
    },
    cancel: (reason) => reader.cancel(reason),
  });
  // workerd drops a Content-Length that it cannot vouch for.
  return slice.pipeThrough(new FixedLengthStream(last - first + 1));
}
