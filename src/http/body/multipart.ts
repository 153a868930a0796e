import type { Parsed, Schema } from "#serializer";
import { httpError } from "../errors.ts";
import { decodeText } from "./charset.ts";
import { contentReader } from "./content.ts";
import { type FormBodyOptions, refuseForm } from "./form.ts";
import { isAccepted, parameterOf } from "./media-type.ts";
import { type Part, splitParts } from "./multipart-parts.ts";
import { nestFields } from "./nest.ts";
import type { BodyReader } from "./reader.ts";

type PlatformFile = File;

// zod looks for `File` on `globalThis`, where the Workers types do not put it.
declare module "zod/v4/core" {
  interface File extends Omit<PlatformFile, "size" | "type"> {}
}

export interface MultipartBodyOptions extends FormBodyOptions {
  /** The most bytes in one file. By default only `maxBytes` (10 MiB here) limits it. */
  maxFileBytes?: number;
  /** 10 by default. */
  maxFiles?: number;
  /** The types that a file may declare, such as `image/*`. Any by default. */
  fileTypes?: readonly string[];
}

/** Reads `multipart/form-data`. Files arrive as `File`, which `z.file()` checks. */
export function multipartBody<S extends Schema>(
  schema: S,
  options: MultipartBodyOptions = {},
): BodyReader<Parsed<S>> {
  const mediaTypes = ["multipart/form-data"];
  const read = contentReader({
    mediaTypes,
    maxBytes: options.maxBytes ?? 10 * 1024 * 1024,
    accepts: (type) => isAccepted(type, mediaTypes),
    decode: (bytes, type) => {
      const parts = splitParts(bytes, parameterOf(type, "boundary"));
      const fields = readFields(parts, parameterOf(type, "charset"), options);
      return nestFields(fields, refuseForm, options);
    },
    absent: () => ({}),
  });
  return { mediaTypes, schema, textual: true, read };
}

function* readFields(
  parts: Iterable<Part>,
  declaredCharset: string | undefined,
  options: MultipartBodyOptions,
): Generator<[string, unknown]> {
  const { maxFiles = 10 } = options;
  let charset = declaredCharset;
  let files = 0;
  for (const part of parts) {
    const { name, filename, contentType = "", bytes } = part;
    if (filename === undefined) {
      const text = decodeText(bytes, parameterOf(contentType, "charset") ?? charset);
      // RFC 7578, section 4.6: this field names the charset of the others.
      if (name === "_charset_") charset = text;
      yield [name, text];
    } else if (filename === "" && bytes.length === 0) {
      // What a browser sends for a file input that was left empty.
      yield [name, undefined];
    } else {
      if (++files > maxFiles) {
        throw httpError("body_too_large", `The form has more than ${maxFiles} files.`);
      }
      yield [name, toFile(part, filename, options)];
    }
  }
}

function toFile(
  { name, contentType: type = "application/octet-stream", bytes }: Part,
  filename: string,
  { maxFileBytes = Number.POSITIVE_INFINITY, fileTypes }: MultipartBodyOptions,
): File {
  const file = `The file in "${name.slice(0, 100)}"`;
  if (bytes.length > maxFileBytes) {
    throw httpError("body_too_large", `${file} is larger than the limit of ${maxFileBytes} bytes.`);
  }
  if (fileTypes && !isAccepted(type, fileTypes)) {
    throw httpError("unsupported_media_type", `${file} must be ${fileTypes.join(" or ")}.`);
  }
  // RFC 7578, section 4.2: a directory in the name is not to be used.
  const base = filename.slice(Math.max(filename.lastIndexOf("/"), filename.lastIndexOf("\\")) + 1);
  return new File([bytes], base, { type });
}
