import * as z from "zod";
import { anyone, route } from "#http";

export const health = route({
  method: "GET",
  path: "/health",
  summary: "See that the Worker is up",
  tags: ["Health"],
  access: anyone,
  response: { 200: z.object({ status: z.literal("ok") }) },
  handler: () => ({ status: "ok" }),
});
