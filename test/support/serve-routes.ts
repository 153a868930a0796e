import { createExecutionContext } from "cloudflare:test";
import { vi } from "vitest";
import { createApp, route } from "#http";

/** Builds an app and returns a function that calls it with a path or a full URL. */
export function serve(routes, options = {}) {
  const app = createApp({ routes, ...options });
  return (target = "/", init = {}) => {
    const url = target.startsWith("/") ? `http://localhost${target}` : target;
    return app.fetch(new Request(url, init), { NAME: "test" }, createExecutionContext());
  };
}

export function get(path, handler = () => "ok", more = {}) {
  return route({ method: "GET", path, handler, ...more });
}

/** Collects the JSON lines written to `console.error` for the rest of the test. */
export function captureErrors({ onTestFinished }) {
  const lines = [];
  const spy = vi.spyOn(console, "error").mockImplementation((line) => lines.push(JSON.parse(line)));
  onTestFinished(() => spy.mockRestore());
  return lines;
}

export function fail(error = new Error("private reason")) {
  return () => {
    throw error;
  };
}
