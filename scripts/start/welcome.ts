import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export interface DevServer {
  url: string;
  adminToken: string;
  stateFolder: string;
}

/** What `npm start` prints below the address: the console, and a call with a demo tenant's key. */
export async function welcome(server: DevServer): Promise<string[]> {
  const key = await demoKey(server);
  // In Windows PowerShell, plain `curl` is another command.
  const curl = process.platform === "win32" ? "curl.exe" : "curl";
  return [
    `Console: ${server.url}/console (sign in with ADMIN_TOKEN from .dev.vars, or the key below)`,
    "",
    "Call the built-in echo service as the demo tenant:",
    "",
    `${curl} -i -H "Authorization: Bearer ${key}" ${server.url}/proxy/echo/hello`,
  ];
}

/** Made through the admin API like any other, so the Worker itself knows of no demo. */
async function demoKey({ url, adminToken, stateFolder }: DevServer): Promise<string> {
  const call = (path: string, token: string, body?: object): Promise<Response> =>
    fetch(url + path, {
      method: body ? "POST" : "GET",
      headers: { authorization: `Bearer ${token}`, "content-type": "application/json" },
      body: body && JSON.stringify(body),
      signal: AbortSignal.timeout(30_000),
    });

  const keyFile = join(stateFolder, "demo-key");
  const saved = existsSync(keyFile) ? readFileSync(keyFile, "utf8").trim() : undefined;
  if (saved && (await call("/api/v1/tenants/demo/usage", saved)).ok) return saved;

  const tenant = await call("/admin/tenants", adminToken, {
    id: "demo",
    name: "Demo",
    tier: "free",
  });
  if (!tenant.ok && tenant.status !== 409) throw await refusal("tenant", tenant);
  const made = await call("/api/v1/tenants/demo/keys", adminToken, { name: "Demo", role: "owner" });
  if (!made.ok) throw await refusal("key", made);

  const { key } = (await made.json()) as { key: string };
  writeFileSync(keyFile, key, { mode: 0o600 });
  return key;
}

async function refusal(what: string, response: Response): Promise<Error> {
  return new Error(
    `The demo ${what} was refused with ${response.status}: ${await response.text()}`,
  );
}
