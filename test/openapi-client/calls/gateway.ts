import assert from "node:assert/strict";
import createClient from "openapi-fetch";
import type { paths } from "../.generated/api.ts";

export default async function useGateway(baseUrl: string, adminToken: string): Promise<void> {
  const operator = createClient<paths>({
    baseUrl,
    headers: { authorization: `Bearer ${adminToken}` },
  });
  const tenant = await operator.POST("/admin/tenants", {
    body: { id: "acme", name: "Acme", tier: "free" },
  });
  assert.ok(tenant.data, tenant.error?.detail);

  const params = { path: { tenant: tenant.data.id } };
  const issued = await operator.POST("/api/v1/tenants/{tenant}/keys", {
    params,
    body: { name: "Reports", role: "owner" },
  });
  assert.ok(issued.data, issued.error?.detail);

  const owner = createClient<paths>({ baseUrl, headers: { "x-api-key": issued.data.key } });
  const usage = await owner.GET("/api/v1/tenants/{tenant}/usage", { params });
  assert.equal(usage.data?.requests, 0);

  const refused = await owner.POST("/api/v1/tenants/{tenant}/keys", {
    params,
    // @ts-expect-error: there is no such role
    body: { name: "Reports", role: "emperor" },
  });
  assert.deepEqual(Object.keys(refused.error?.errors ?? {}), ["role"]);
}
