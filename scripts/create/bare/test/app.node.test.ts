import { afterAll, expect, it } from "vitest";
import { startWorker } from "./support/worker.ts";

const worker = await startWorker();
afterAll(() => worker.stop());

it.each([
  ["/", "text/html"],
  ["/docs", "text/html"],
  ["/health", "application/json"],
  ["/hello/world", "application/json"],
  ["/openapi.json", "application/json"],
])("serves %s", async (path, type) => {
  const response = await fetch(worker.url + path);
  expect(response.status).toBe(200);
  expect(response.headers.get("content-type")).toContain(type);
});
