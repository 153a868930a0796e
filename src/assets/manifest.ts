export interface StaticFile {
  /** Of the content. It is the ETag, and names the value in KV. */
  hash: string;
  type: string;
  size: number;
  /** The file's name has a fingerprint, so its content will never change. */
  immutable?: boolean;
}

/** Every static file, by its path: unescaped, in Unicode form NFC, with a leading slash. */
export type Manifest = Readonly<Record<string, StaticFile>>;

/** Sets static files apart from whatever else the namespace holds. */
export const KEY_PREFIX = "static/";

export function storageKey(file: StaticFile): string {
  return KEY_PREFIX + file.hash;
}
