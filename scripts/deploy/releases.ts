import { createHash } from "node:crypto";
import { KEY_PREFIX } from "../../src/assets/manifest.ts";
import type { Entry } from "./remote-kv.ts";

// A release is the list of keys that a deploy used, stored at `static/release/<time>/<its hash>`.
// Pruning goes by these lists, since the checkout it runs in may not be what is deployed.
const RELEASE_PREFIX = `${KEY_PREFIX}release/`;

/** Oldest first. */
function releasesIn(stored: readonly string[]): string[] {
  return stored.filter((key) => key.startsWith(RELEASE_PREFIX)).sort();
}

/** The record of a deploy that began at `time`, unless the newest release has the same files. */
export function newRelease(keys: string[], stored: string[], time: Date): Entry | undefined {
  const list = Buffer.from(JSON.stringify(keys.toSorted()));
  const hash = createHash("sha256").update(list).digest("hex").slice(0, 16);
  if (releasesIn(stored).at(-1)?.endsWith(hash)) return undefined;
  return [`${RELEASE_PREFIX}${time.toISOString()}/${hash}`, list];
}

/** The newest `count`, and those of the versions that take traffic: older ones, after a rollback. */
export function releasesToKeep(stored: string[], count: number, liveSince: Date[]): string[] {
  const releases = releasesIn(stored);
  const live = liveSince.map(
    (made) => releases.findLast((key) => key < RELEASE_PREFIX + made.toISOString()) ?? releases[0],
  );
  return releases.filter((key, index) => index >= releases.length - count || live.includes(key));
}
