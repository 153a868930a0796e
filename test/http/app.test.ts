import { createExecutionContext } from "cloudflare:test";
import { expect, it } from "vitest";
import { createApp, route } from "#http";

it("hands a decoded param to the handler", async () => {
  const app = createApp({
    routes: route({ method: "GET", path: "/users/:id", handler: ({ params }) => params }),
  });
  const response = await app.fetch(
    new Request("http://localhost/users/a%2Fb"),
    {},
    createExecutionContext(),
  );
  expect(await response.json()).toEqual({ id: "a/b" });
});
