import { DurableObject } from "cloudflare:workers";
import { anyone, createApp, route } from "#http";

export default createApp({
  requireAccess: true,
  routes: [
    route({ method: "GET", path: "/health", access: anyone, handler: () => ({ status: "ok" }) }),
  ],
});

export class TenantObject extends DurableObject {}
export class DirectoryObject extends DurableObject {}
export class RateLimitObject extends DurableObject {}
