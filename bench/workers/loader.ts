// Starts the script in the body in a new isolate, and returns its answer to `/health`.
export default {
  async fetch(request: Request, env: { LOADER: WorkerLoader }): Promise<Response> {
    // A different source each time, so that no compiled code is reused.
    const id = crypto.randomUUID();
    const modules = { "index.js": `${await request.text()}\n// ${id}` };
    const compatibilityDate = request.headers.get("compatibility-date") ?? "";
    const worker = env.LOADER.get(id, () => ({
      compatibilityDate,
      mainModule: "index.js",
      modules,
      globalOutbound: null,
    }));
    return worker.getEntrypoint().fetch("http://localhost/health");
  },
};
