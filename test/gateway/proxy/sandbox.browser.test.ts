import { expect, onTestFinished, test } from "vitest";
import { launchBrowser } from "../../support/browser.ts";
import { reply } from "../../support/upstream.ts";
import { useProxy } from "./rig.ts";

const rig = useProxy();

test("a proxied page runs no script and is not of the gateway's origin", async () => {
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const headers = {
    "content-type": "text/html",
    "content-security-policy": "sandbox allow-scripts allow-same-origin",
  };
  rig.upstream.answer = reply(
    200,
    headers,
    '<title>still</title><script>document.title="ran"</script>',
  );
  const visit = async (url) => {
    await page.goto(url);
    return [await page.title(), await page.evaluate("window.origin")];
  };

  expect(await visit(rig.upstream.url)).toEqual(["ran", rig.upstream.url]);
  expect(await visit(`${rig.worker.url}/proxy/plain/`)).toEqual(["still", "null"]);
});
