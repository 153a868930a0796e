import { createApp, route } from "#http";

/** Makes a function that POSTs to a route with this definition, which echoes its input. */
export function echo(definition, options = {}) {
  const handler = ({ params, query, headers, body }) => ({ params, query, headers, body });
  const app = createApp({
    routes: route({ method: "POST", path: "/", handler, ...definition }),
    ...options,
  });
  return async (body, headers = {}, target = "/") => {
    const init = { method: "POST", body, headers, duplex: "half" };
    const request = new Request(`http://localhost${target}`, init);
    const response = await app.fetch(request, {}, { waitUntil() {} });
    return { ...(await response.json()), status: response.status };
  };
}

export const JSON_TYPE = { "content-type": "application/json" };
export const FORM_TYPE = { "content-type": "application/x-www-form-urlencoded" };
export const MULTIPART_TYPE = { "content-type": "multipart/form-data; boundary=b" };
