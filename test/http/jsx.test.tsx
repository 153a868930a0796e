/** @jsxImportSource #jsx */
import { expect, it } from "vitest";
import { anyone, guard, route, router } from "#http";
import { get, serve } from "../support/serve-routes.ts";

const handler = () => "ok";

it("yields the same objects as route() and router()", () => {
  const deny = guard(() => false);
  const plain = get("/plain");
  const Health = ({ path }) => <all path={path} handler={handler} />;
  const fromJsx = (
    <router prefix="/v1" tags={["A"]}>
      <use middleware={deny}>
        <post path="/a" access={anyone} handler={handler} />
        {plain}
      </use>
      {false}
      <Health path="/up" />
    </router>
  );
  const routes = [
    router({
      use: [deny],
      routes: [route({ method: "POST", path: "/a", access: anyone, handler }), plain],
    }),
    route({ method: "ALL", path: "/up", handler }),
  ];
  expect(fromJsx).toEqual(router({ prefix: "/v1", tags: ["A"], routes }));
});

it("serves a fragment", async () => {
  const call = serve(
    <>
      <get path="/a" handler={handler} />
      <get path="/:id" handler={({ params }) => params.id} />
    </>,
  );
  expect(await (await call("/7")).text()).toBe("7");
});

it.each([
  [() => <use middleware={handler} />, "it has none"],
  [() => <router>text</router>, "Expected a route"],
  [() => <div />, "not a route element"],
])("refuses mistake %#", (make, message) => {
  expect(make).toThrow(message);
});
