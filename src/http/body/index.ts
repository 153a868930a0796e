export type { BodyReader } from "./reader.ts";
