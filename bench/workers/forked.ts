// The real Worker as a fork has it, with one metered route of its own.
import { metered } from "../../src/gateway/index.ts";
import { cors, createApp, requestId, route } from "../../src/http/index.ts";
import app from "../../src/index.ts";

export { DirectoryObject, RateLimitObject, TenantObject } from "../../src/index.ts";

const greet = route({
  method: "GET",
  path: "/greet/:name",
  access: metered("greetings:read"),
  handler: ({ params, tenant }) => ({ hello: params.name, tenant: tenant.id }),
});

export default createApp({
  use: [requestId(), cors({ origin: () => true })],
  routes: [app.routes, greet],
});
