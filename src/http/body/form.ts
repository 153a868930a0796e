import type { Parsed, Schema } from "#serializer";
import { type HttpError, httpError } from "../errors.ts";
import { decoderFor, decodeText } from "./charset.ts";
import { contentReader } from "./content.ts";
import { isAccepted, parameterOf } from "./media-type.ts";
import { type FieldLimits, nestFields } from "./nest.ts";
import { type BodyLimits, type BodyReader, MAX_BYTES } from "./reader.ts";
import { splitPairs } from "./urlencoded.ts";

export interface FormBodyOptions extends BodyLimits, FieldLimits {}

/** Reads `application/x-www-form-urlencoded`, with nested brackets. */
export function formBody<S extends Schema>(
  schema: S,
  options: FormBodyOptions = {},
): BodyReader<Parsed<S>> {
  const mediaTypes = ["application/x-www-form-urlencoded"];
  const read = contentReader({
    mediaTypes,
    maxBytes: options.maxBytes ?? MAX_BYTES,
    accepts: (type) => isAccepted(type, mediaTypes),
    decode: (bytes, type) => {
      const charset = parameterOf(type, "charset");
      // A line end in a value is escaped, so a bare one at the end came from a text editor.
      const text = decodeText(bytes, charset).replace(/\r?\n$/, "");
      return nestFields(splitPairs(text, unescaper(charset), refuseForm), refuseForm, options);
    },
    absent: () => ({}),
  });
  return { mediaTypes, schema, textual: true, read };
}

export function refuseForm(problem: string): HttpError {
  return httpError("malformed_body", `The form ${problem}.`);
}

/** Escapes stand for bytes in the declared charset. For UTF-16, the URL Standard uses UTF-8. */
function unescaper(charset: string | undefined): (escaped: string) => string {
  const decoder = decoderFor(charset);
  if (decoder.encoding.startsWith("utf-")) return decodeURIComponent;
  // Plain ASCII joins the run, since the second byte of a Shift JIS character may be unescaped.
  return (escaped) =>
    escaped.replace(/[ -~]+/g, (run) => {
      if (/%(?![\da-f]{2})/i.test(run)) throw new URIError("A percent-escape is incomplete.");
      const binary = run.replace(/%(..)/g, (_, hex) => String.fromCharCode(Number(`0x${hex}`)));
      return decoder.decode(Uint8Array.from(binary, (char) => char.charCodeAt(0)));
    });
}
