import { zValidator } from "@hono/zod-validator";
import { Hono } from "hono";
import { cors } from "hono/cors";
import { ORIGIN, Order, RESOURCES } from "./shop.ts";

const app = new Hono();

app.use(cors({ origin: [ORIGIN] }));
for (const name of RESOURCES) {
  app.get(`/${name}`, (c) => c.json([]));
  app.get(`/${name}/:id`, (c) => c.json({ id: c.req.param("id") }));
}
app.post("/shops/:shop/orders", zValidator("json", Order), (c) =>
  c.json({ shop: c.req.param("shop"), order: c.req.valid("json") }),
);

export default app;
