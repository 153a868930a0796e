import type { Parsed, Schema } from "#serializer";
import { decodeText } from "./charset.ts";
import { contentReader } from "./content.ts";
import { isAccepted, parameterOf } from "./media-type.ts";
import { type BodyLimits, type BodyReader, MAX_BYTES } from "./reader.ts";

export interface PlainBodyOptions extends BodyLimits {
  /** The types to accept. Ranges such as `image/*` work. */
  mediaTypes?: readonly string[];
}

/** Reads `text/plain`, or the given types, as a string for the schema to check. */
export function textBody<S extends Schema>(
  schema: S,
  { maxBytes = MAX_BYTES, mediaTypes = ["text/plain"] }: PlainBodyOptions = {},
): BodyReader<Parsed<S>> {
  const read = contentReader({
    mediaTypes,
    maxBytes,
    accepts: (type) => isAccepted(type, mediaTypes),
    decode: (bytes, type) => decodeText(bytes, parameterOf(type, "charset")),
    absent: () => undefined,
  });
  return { mediaTypes, schema, textual: true, read };
}

/** Reads a body of any type, or the given types, as bytes. */
export function bytesBody(options: PlainBodyOptions = {}): BodyReader<Uint8Array> {
  const { maxBytes = MAX_BYTES, mediaTypes = ["*/*"] } = options;
  const read = contentReader({
    mediaTypes,
    maxBytes,
    accepts: (type) => isAccepted(type, mediaTypes),
    decode: (bytes) => bytes,
    absent: () => new Uint8Array(0),
  });
  return { mediaTypes, read };
}
