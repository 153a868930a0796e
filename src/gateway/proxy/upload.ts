const SMALL_BODY_BYTES = 1024 * 1024;
const PIECE_BYTES = 256 * 1024;

/** The request's body, or `null` when there is none or it is declared empty. */
export function bodyOf(request: Request): ReadableStream | null {
  const { body } = request;
  return body && request.headers.get("content-length") !== "0" ? body : null;
}

export interface UploadWatcher {
  /** The upstream has taken another piece. */
  onProgress(): void;
  /** The caller's body broke off. */
  onBreak(): void;
}

/**
 * Reports on a long upload, so that the timeout counts silence and not the upload's length. A
 * short body is left for the runtime to move by itself.
 */
export function watchUpload(
  body: ReadableStream,
  contentLength: string | null,
  watcher: UploadWatcher,
): ReadableStream {
  const length = contentLength === null ? undefined : Number(contentLength);
  if (length !== undefined && length <= SMALL_BODY_BYTES) return body;

  // The runtime takes `Content-Length` from the kind of stream, not from the header.
  const pipe = length === undefined ? new IdentityTransformStream() : new FixedLengthStream(length);
  // A write fails when the upstream has stopped reading, and its answer then says why.
  pump(body, pipe.writable.getWriter(), watcher).catch(() => {});
  return pipe.readable;
}

async function pump(
  body: ReadableStream,
  writer: WritableStreamDefaultWriter,
  watcher: UploadWatcher,
): Promise<void> {
  // With a buffer of its own, a read takes all that has arrived rather than a few KiB.
  const reader = body.getReader({ mode: "byob" });
  let buffer = new ArrayBuffer(PIECE_BYTES);
  for (;;) {
    const piece = await reader.read(new Uint8Array(buffer)).catch(() => undefined);
    if (!piece) {
      // Aborting the writer alone ends a chunked body cleanly, and half would pass for the whole.
      watcher.onBreak();
      return writer.abort(new Error("The caller's body broke off."));
    }
    if (piece.done) return writer.close();
    await writer.write(piece.value);
    watcher.onProgress();
    buffer = piece.value.buffer;
  }
}
