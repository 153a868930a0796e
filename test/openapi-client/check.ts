// Validates the running Worker's document, makes a client from it, and runs each file in calls/.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { after, test } from "node:test";
import { compileErrors, validate } from "@readme/openapi-parser";
import openapiTypescript, { astToString } from "openapi-typescript";
import { createApp, openApiDocument } from "../../src/http/index.ts";
import * as sample from "../http/openapi/sample.ts";
import { startWorker } from "../support/worker.ts";

process.env.CLOUDFLARE_CF_FETCH_ENABLED = "false";
process.env.WRANGLER_SEND_METRICS = "false";
process.env.WRANGLER_HIDE_BANNER = "true";
process.chdir(import.meta.dirname);

const worker = await startWorker();
after(() => worker.stop());

async function fetchDocument() {
  const response = await fetch(`${worker.url}/openapi.json`);
  assert.equal(response.status, 200);
  return response.json();
}

async function assertValid(document) {
  const result = await validate(document, { resolve: { external: false } });
  if (!result.valid) assert.fail(compileErrors(result));
  assert.deepEqual(result.warnings, []);
}

test("the Worker's document is valid", async () => {
  await assertValid(await fetchDocument());
});

test("a document with every kind of route is valid", async () => {
  const document = openApiDocument(createApp({ routes: sample.routes }).routes, sample.options);
  await assertValid(JSON.parse(JSON.stringify(document)));
});

test("the calls type-check against the generated client", async () => {
  // Otherwise a request field that has a default would be typed as required.
  const types = await openapiTypescript(await fetchDocument(), { defaultNonNullable: false });
  mkdirSync(".generated", { recursive: true });
  writeFileSync(".generated/api.ts", astToString(types));
  const tsc = spawnSync(process.execPath, ["node_modules/typescript/bin/tsc"], {
    encoding: "utf8",
  });
  assert.equal(tsc.status, 0, tsc.stdout + tsc.stderr);
});

for (const name of readdirSync("calls")) {
  test(`calls/${name}`, async () => {
    const { default: call } = await import(`./calls/${name}`);
    await call(worker.url, worker.adminToken);
  });
}
