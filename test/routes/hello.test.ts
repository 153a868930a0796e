import { expect, it } from "vitest";
import { helloRoutes } from "../../routes/hello.tsx";
import { serve } from "../support/serve-routes.ts";

it("greets the world, or someone by name", async () => {
  const call = serve(helloRoutes, { requireAccess: true });
  const named = await call("/hello/Zo%C3%AB");
  expect(await (await call("/hello")).json()).toEqual({ greeting: "Hello, world!" });
  expect(await named.json()).toEqual({ greeting: "Hello, Zoë!" });
  expect(named.headers.get("cache-control")).toBe("public, max-age=60");
});
