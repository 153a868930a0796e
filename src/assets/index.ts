export type { Manifest, StaticFile } from "./manifest.ts";
export { type StaticFiles, type StaticFilesOptions, staticFiles } from "./static-files.ts";
