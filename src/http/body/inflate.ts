import { HttpError, httpError } from "../errors.ts";
import { collect, tooLarge } from "./raw.ts";

/** The part of `node:zlib` that is used here. */
type Zlib = Record<
  "gunzipSync" | "inflateSync" | "inflateRawSync" | "brotliDecompressSync",
  (bytes: Uint8Array, options: { maxOutputLength: number }) => Uint8Array
>;

const MAX_CODINGS = 2;

/** Undoes a `Content-Encoding`, stopping as soon as the result passes `maxBytes`. */
export async function inflate(
  sent: Uint8Array,
  header: string,
  maxBytes: number,
): Promise<Uint8Array> {
  const codings = header
    .toLowerCase()
    .split(",")
    .map((coding) => coding.trim())
    .filter((coding) => coding !== "" && coding !== "identity");
  if (codings.length > MAX_CODINGS) throw unsupported();

  let bytes = sent;
  for (const coding of codings.reverse()) {
    try {
      bytes = await undo(coding, bytes, maxBytes);
    } catch (thrown) {
      if (thrown instanceof HttpError) throw thrown;
      if (thrown instanceof RangeError) throw tooLarge(maxBytes);
      throw httpError("malformed_body", `The body is not valid ${coding} data.`);
    }
  }
  return bytes;
}

function undo(
  coding: string,
  bytes: Uint8Array,
  maxBytes: number,
): Promise<Uint8Array> | Uint8Array {
  if (coding === "gzip" || coding === "x-gzip") return decompress("gzip", bytes, maxBytes);
  if (coding === "deflate") {
    // RFC 9110 means the zlib format, and notes that some senders leave its wrapper off.
    const [method = 0, flags = 0] = bytes;
    const wrapped = (method & 0x0f) === 8 && (method * 256 + flags) % 31 === 0;
    return decompress(wrapped ? "deflate" : "deflate-raw", bytes, maxBytes);
  }
  const zlib = coding === "br" ? nodeZlib() : undefined;
  if (!zlib) throw unsupported();
  return new Uint8Array(zlib.brotliDecompressSync(bytes, { maxOutputLength: maxBytes }));
}

function decompress(
  format: "gzip" | "deflate" | "deflate-raw",
  bytes: Uint8Array,
  maxBytes: number,
): Promise<Uint8Array> {
  // workerd inflates all of a chunk before any of it is read, and a chunk can grow a thousandfold.
  const chunkBytes = 1024;
  let at = 0;
  const source = new ReadableStream<Uint8Array>({
    pull(controller) {
      if (at >= bytes.length) return controller.close();
      controller.enqueue(bytes.slice(at, at + chunkBytes));
      at += chunkBytes;
    },
  });
  return collect(source.pipeThrough(new DecompressionStream(format)), maxBytes);
}

/** Web streams have no brotli on Workers. Asking at run time keeps `node:` out of the imports. */
function nodeZlib(): Zlib | undefined {
  const host = globalThis as { process?: { getBuiltinModule?(name: string): unknown } };
  return host.process?.getBuiltinModule?.("node:zlib") as Zlib | undefined;
}

function unsupported(): HttpError {
  const supported = nodeZlib() ? "gzip, deflate, br" : "gzip, deflate";
  return httpError("unsupported_media_type", `Content-Encoding must be one of ${supported}.`, {
    headers: { "accept-encoding": supported },
  });
}
