import { anyone, type Middleware, type Route } from "#http";

const cacheForAMinute: Middleware = (c, next) => {
  c.setHeader("cache-control", "public, max-age=60");
  return next();
};

/** A sample of routes in JSX. They are the same objects that `route()` and `router()` make. */
export const helloRoutes: Route[] = (
  <router prefix="/hello" tags={["Samples"]}>
    <use middleware={cacheForAMinute}>
      <get
        path="/"
        summary="Greet the world"
        access={anyone}
        handler={() => ({ greeting: "Hello, world!" })}
      />
      <get
        path="/:name"
        summary="Greet someone by name"
        access={anyone}
        handler={({ params }) => ({ greeting: `Hello, ${params.name}!` })}
      />
    </use>
  </router>
);
