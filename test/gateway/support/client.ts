// Calls the gateway as a user would. It runs in workerd and in Node alike.

let tenants = 0;

/** `send` takes a `Request`: the Worker's own `fetch`, or the global one for a running bundle. */
export function gatewayClient(
  base: string,
  adminToken: string,
  send = (request) => fetch(request),
) {
  /** `body` is the parsed JSON, or the text of any other answer. */
  async function call(secret, method, path, json?, headers = {}) {
    const response = await send(
      new Request(base + path, {
        method,
        headers: {
          ...(secret && { authorization: `Bearer ${secret}` }),
          ...(json !== undefined && { "content-type": "application/json" }),
          ...headers,
        },
        body: json === undefined ? undefined : JSON.stringify(json),
      }),
    );
    // Not `text()`, which in workerd warns of every type that it does not know to be text.
    const text = new TextDecoder().decode(await response.arrayBuffer());
    const isJson = text && /[/+]json/.test(response.headers.get("content-type") ?? "");
    return {
      status: response.status,
      headers: response.headers,
      body: isJson ? JSON.parse(text) : text,
    };
  }

  const admin = (method, path, json?) => call(adminToken, method, path, json);

  async function created(answer) {
    const { status, body } = await answer;
    if (status !== 201) throw new Error(`Expected 201, got ${status}: ${JSON.stringify(body)}`);
    return body;
  }

  /** A new tenant with an owner key. By default no limit gets in a test's way. */
  async function newTenant(fields = {}) {
    const wanted = {
      id: `tenant-${++tenants}`,
      name: "Test",
      tier: "enterprise",
      limits: [],
      ...fields,
    };
    const { id } = await created(admin("POST", "/admin/tenants", wanted));
    const path = `/api/v1/tenants/${id}`;
    const newKey = (key = {}) =>
      created(admin("POST", `${path}/keys`, { name: "Key", role: "member", ...key }));
    const owner = await newKey({ role: "owner" });
    return {
      id,
      path,
      key: owner.key,
      keyId: owner.id,
      newKey,
      /** A management call under the tenant's path, with its owner key. */
      api: (method, rest, json?) => call(owner.key, method, path + rest, json),
      /** A call under /admin/tenants/:tenant. */
      admin: (method, rest, json?) => admin(method, `/admin/tenants/${id}${rest}`, json),
      echo: (key = owner.key) => call(key, "GET", "/proxy/echo/hello"),
    };
  }

  return { call, admin, newTenant };
}

/** How many answers there are of each status, such as `{ 200: 20, 429: 80 }`. */
export function countStatuses(answers) {
  const counts = {};
  for (const { status } of answers) counts[status] = (counts[status] ?? 0) + 1;
  return counts;
}

export function inParallel(count, call) {
  return Promise.all(Array.from({ length: count }, (_, index) => call(index)));
}
