const SMALL_BODY_BYTES = 1024 * 1024;
const PIECE_BYTES = 256 * 1024;

/** The request's body, or `null` when there is none or it is declared empty. */
export function bodyOf(request: Request): ReadableStream | null {
  const { body } = request;
  return body && request.headers.get("content-length") !== "0" ? body : null;
}

/**
 * Calls `onProgress` as the upstream takes each piece of a long upload, so that the timeout counts
 * silence, not the upload's length. A short body is left for the runtime to move by itself.
 */
export function watchUpload(
  body: ReadableStream,
  contentLength: string | null,
  onProgress: () => void,
): ReadableStream {
  const length = contentLength === null ? undefined : Number(contentLength);
  if (length !== undefined && length <= SMALL_BODY_BYTES) return body;

  // The runtime takes `Content-Length` from the kind of stream, not from the header.
  const pipe = length === undefined ? new IdentityTransformStream() : new FixedLengthStream(length);
  const writer = pipe.writable.getWriter();
  // Aborting keeps the upstream from taking half a body for a whole one.
  pump(body, writer, onProgress).catch((reason) => writer.abort(reason).catch(() => {}));
  return pipe.readable;
}

async function pump(
  body: ReadableStream,
  writer: WritableStreamDefaultWriter,
  onProgress: () => void,
): Promise<void> {
  // With a buffer of its own, a read takes all that has arrived rather than a few KiB.
  const reader = body.getReader({ mode: "byob" });
  let buffer = new ArrayBuffer(PIECE_BYTES);
  for (;;) {
    const { done, value } = await reader.read(new Uint8Array(buffer));
    if (done) return writer.close();
    await writer.write(value);
    onProgress();
    buffer = value.buffer;
  }
}
