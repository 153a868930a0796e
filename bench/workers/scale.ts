// The Worker, and a way to give a tenant a year of traffic without waiting for one.

import app, { TenantObject as RealTenantObject } from "../../src/index.ts";
import { seedTraffic } from "../../test/gateway/support/seed.ts";

export { DirectoryObject, RateLimitObject } from "../../src/index.ts";

export class TenantObject extends RealTenantObject {
  /** Returns the size of the database, in bytes. */
  seedYear(): number {
    seedTraffic(this.ctx.storage.sql, 365);
    return this.ctx.storage.sql.databaseSize;
  }
}

export default {
  async fetch(request: Request, env: Env, execution: ExecutionContext): Promise<Response> {
    const id = /\/seed\/(.+)$/.exec(request.url)?.[1];
    if (!id) return app.fetch(request, env, execution);
    const tenant = env.TENANTS.getByName(id) as unknown as DurableObjectStub<TenantObject>;
    return Response.json(await tenant.seedYear());
  },
};
