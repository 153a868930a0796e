import { HttpError, httpError } from "../errors.ts";
import { collect, tooLarge } from "./raw.ts";

const ZLIB_NAMES = {
  gzip: "gunzipSync",
  deflate: "inflateSync",
  "deflate-raw": "inflateRawSync",
  br: "brotliDecompressSync",
} as const;

/** The part of `node:zlib` that is used here. */
type Zlib = Record<
  (typeof ZLIB_NAMES)[keyof typeof ZLIB_NAMES],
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
  const format = formatOf(coding, bytes);
  // workerd's DecompressionStream runs ahead of its reader, and would inflate all of a bomb.
  const zlib = nodeZlib();
  if (zlib) return new Uint8Array(zlib[ZLIB_NAMES[format]](bytes, { maxOutputLength: maxBytes }));
  if (format === "br") throw unsupported();
  return collect(new Blob([bytes]).stream().pipeThrough(new DecompressionStream(format)), maxBytes);
}

function formatOf(coding: string, [method = 0, flags = 0]: Uint8Array): keyof typeof ZLIB_NAMES {
  if (coding === "gzip" || coding === "x-gzip") return "gzip";
  if (coding === "br") return coding;
  if (coding !== "deflate") throw unsupported();
  // RFC 9110 means the zlib format, and notes that some senders leave its wrapper off.
  return (method & 0x0f) === 8 && (method * 256 + flags) % 31 === 0 ? "deflate" : "deflate-raw";
}

/** Asked for at run time, so that the toolkit also loads where there are only web standards. */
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
