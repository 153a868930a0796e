import { expect, it, onTestFinished } from "vitest";
import { launchBrowser, openPage } from "../../support/browser.ts";
import { startWorker } from "../../support/worker.ts";

it("calls a route from /docs, under a strict CSP and with no other host", async () => {
  const worker = await startWorker({ entry: "test/http/openapi/viewer-worker.ts" });
  onTestFinished(() => worker.stop());
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const { page, errors } = await openPage(browser);
  const origins = new Set();
  page.on("request", (request) => origins.add(new URL(request.url()).origin));

  const response = await page.goto(`${worker.url}/docs`);
  expect(response.headers()["content-security-policy"]).toContain("default-src 'self'");
  await page.getByText("Greet someone").click();
  await page.getByRole("button", { name: "Execute" }).click();
  await page.getByText('"Hello, world"').waitFor();

  expect(errors).toEqual([]);
  expect([...origins]).toEqual([worker.url]);
});
