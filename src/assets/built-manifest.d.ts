// The type of `#manifest`, which the build writes to .generated/manifest.js.
import type { Manifest } from "./manifest.ts";

export declare const manifest: Manifest;
