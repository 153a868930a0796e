import { httpError } from "../errors.ts";

let utf8: TextDecoder | undefined;

/** A decoder that throws on bad bytes. An unknown charset is a 415. */
export function decoderFor(charset: string | undefined): TextDecoder {
  // A decoder that is never used for streaming keeps no state, so requests can share it.
  utf8 ??= new TextDecoder("utf-8", { fatal: true, ignoreBOM: false });
  if (!charset || charset === "utf-8") return utf8;
  try {
    return new TextDecoder(charset, { fatal: true, ignoreBOM: false });
  } catch {
    const detail = `The charset "${charset.slice(0, 40)}" is not supported. Send UTF-8.`;
    throw httpError("unsupported_media_type", detail);
  }
}

/** As in the Encoding Standard, a byte-order mark outranks the declared charset, and is dropped. */
export function decodeText(bytes: Uint8Array, declared: string | undefined): string {
  const decoder = decoderFor(markedCharset(bytes) ?? declared);
  try {
    return decoder.decode(bytes);
  } catch {
    const advice = "Send UTF-8, or name the charset in Content-Type.";
    throw httpError("malformed_body", `The body is not valid ${decoder.encoding}. ${advice}`);
  }
}

function markedCharset(bytes: Uint8Array): string | undefined {
  const first = bytes[0];
  const second = bytes[1];
  if (first === 0xef && second === 0xbb && bytes[2] === 0xbf) return "utf-8";
  if (first === 0xfe && second === 0xff) return "utf-16be";
  // UTF-32 is named only to be refused by name: its little-endian mark starts like UTF-16's.
  if (first === 0xff && second === 0xfe) {
    return bytes[2] === 0 && bytes[3] === 0 ? "utf-32" : "utf-16le";
  }
  return first === 0 && second === 0 && bytes[2] === 0xfe ? "utf-32" : undefined;
}
