import { proxied } from "#gateway";
import { route } from "#http";

export const proxy = route({
  method: "ALL",
  path: "/proxy/:service/:path*",
  summary: "Call a service",
  description: "The rest of the path, the query, the headers and the body go to the service.",
  tags: ["Proxy"],
  access: proxied,
  handler: ({ forward }) => forward(),
});
