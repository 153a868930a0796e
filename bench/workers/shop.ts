// The app that both toolkits serve: 40 plain routes, and one that validates a JSON body.
import * as z from "zod";

export const RESOURCES = Array.from({ length: 20 }, (_, index) => `things${index}`);

export const ORIGIN = "https://shop.example";

export const Order = z.object({
  email: z.email(),
  note: z.string().max(200).optional(),
  address: z.object({ street: z.string().min(1), city: z.string().min(1) }),
  items: z.array(z.object({ sku: z.string(), quantity: z.int().min(1) })).min(1),
});

export const ORDER: z.input<typeof Order> = {
  email: "buyer@shop.example",
  address: { street: "1 High Street", city: "Leeds" },
  items: [
    { sku: "a-1", quantity: 2 },
    { sku: "b-2", quantity: 1 },
  ],
};
