import { cors, createApp, route } from "../../src/http/index.ts";
import { ORIGIN, Order, RESOURCES } from "./shop.ts";

export default createApp({
  use: [cors({ origin: [ORIGIN] })],
  routes: [
    RESOURCES.map((name) => [
      route({ method: "GET", path: `/${name}`, handler: () => [] }),
      route({ method: "GET", path: `/${name}/:id`, handler: ({ params }) => ({ id: params.id }) }),
    ]),
    route({
      method: "POST",
      path: "/shops/:shop/orders",
      body: Order,
      handler: ({ params, body }) => ({ shop: params.shop, order: body }),
    }),
  ],
});
