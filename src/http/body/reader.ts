import type { Schema } from "#serializer";
import type { Context } from "../context.ts";

/** Reads one format of request body. `Value` is what the handler gets as `body`. */
export interface BodyReader<Value = unknown> {
  /** The media types that it accepts, for the API reference. */
  mediaTypes: readonly string[];
  /** Validates what `read` returns. */
  schema?: Schema;
  read(c: Context): Promise<unknown>;
  /** Carries the type only; never set. */
  readonly value?: Value;
}
