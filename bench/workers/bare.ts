// The ceiling: the least that a Worker can do to answer, or to proxy.
export default {
  fetch(request: Request, env: { UPSTREAM_URL: string }): Response | Promise<Response> {
    if (!request.url.includes("/proxy/upstream/")) return Response.json({ status: "ok" });
    return fetch(`${env.UPSTREAM_URL}/hello`, request);
  },
};
