import { gatherFiles } from "./files/gather.ts";
import { writeManifest } from "./files/write-manifest.ts";
import { runScript } from "./project.ts";

await runScript(async () => {
  const files = await gatherFiles();
  writeManifest(files);
  console.log(`Built ${files.length} static files.`);
});
