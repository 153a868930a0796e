import { createApp, requestId, securityHeaders } from "#http";
import { docsRoutes } from "../routes/docs.ts";
import { files } from "../routes/files.ts";
import { health } from "../routes/health.ts";
import { helloRoutes } from "../routes/hello.tsx";

export { RateLimitObject } from "#rate-limit";

export default createApp({
  use: [requestId(), securityHeaders()],
  routes: [health, docsRoutes, helloRoutes],
  notFound: files,
  requireAccess: true,
  isDevelopment: (env) => env.ENVIRONMENT === "development",
});
