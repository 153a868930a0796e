import * as z from "zod";
import { createApp, route } from "#http";

export default createApp({
  routes: route({
    method: "POST",
    path: "/",
    body: z.unknown(),
    handler: ({ body }) => ({ body }),
  }),
});
