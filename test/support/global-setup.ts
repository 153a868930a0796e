import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gatherFiles } from "../../scripts/files/gather.ts";
import { writeManifest } from "../../scripts/files/write-manifest.ts";
import { MANIFEST_FILE } from "../../scripts/project.ts";

export default async function setUp() {
  // `npm test` has built already. This is for vitest started by an editor or by hand.
  if (!existsSync(MANIFEST_FILE)) writeManifest(await gatherFiles());

  // One folder for the run, so that its test files share each bundle.
  const bundles = mkdtempSync(join(tmpdir(), "worker-bundles-"));
  process.env.TEST_BUNDLES = bundles;
  return () => rmSync(bundles, { recursive: true, force: true });
}
