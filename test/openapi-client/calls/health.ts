import assert from "node:assert/strict";
import createClient from "openapi-fetch";
import type { paths } from "../.generated/api.ts";

export default async function checkHealth(baseUrl: string): Promise<void> {
  const client = createClient<paths>({ baseUrl });
  const { data } = await client.GET("/health");
  assert.partialDeepStrictEqual(data, { status: "ok" });

  // @ts-expect-error: the document has no such operation
  const { response } = await client.DELETE("/health");
  assert.equal(response.status, 405);
}
