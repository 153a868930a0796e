import type { Context } from "../context.ts";
import { inflate } from "./inflate.ts";
import { wrongMediaType } from "./media-type.ts";
import { receive, refuseBroken, within } from "./raw.ts";

/** What tells one body format from another. */
export interface Format {
  mediaTypes: readonly string[];
  maxBytes: number;
  accepts(contentType: string): boolean;
  decode(bytes: Uint8Array, contentType: string): unknown;
  /** The value when there is neither a body nor a type. */
  absent(): unknown;
}

/** Builds a reader's `read`: check the type, receive within the limit, inflate, decode. */
export function contentReader(format: Format): (c: Context) => Promise<unknown> {
  const { mediaTypes, maxBytes, accepts, decode, absent } = format;
  return async (c) => {
    const { headers } = c.request;
    const type = headers.get("content-type") ?? "";
    const accepted = accepts(type);
    if (!accepted && type) throw wrongMediaType(mediaTypes);

    const receiving = receive(c, maxBytes);
    let bytes: Uint8Array;
    try {
      bytes = within(await receiving, maxBytes);
    } catch (thrown) {
      refuseBroken(thrown);
    }
    if (!accepted) {
      if (bytes.length === 0) return absent();
      throw wrongMediaType(mediaTypes);
    }
    const coding = headers.get("content-encoding");
    if (coding && bytes.length > 0) bytes = await inflate(bytes, coding, maxBytes);
    return decode(bytes, type);
  };
}
