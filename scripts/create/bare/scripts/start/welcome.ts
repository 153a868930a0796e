export interface DevServer {
  url: string;
  adminToken: string;
  stateFolder: string;
}

/** What `npm start` prints below the address. */
export async function welcome({ url }: DevServer): Promise<string[]> {
  // In Windows PowerShell, plain `curl` is another command.
  const curl = process.platform === "win32" ? "curl.exe" : "curl";
  return [`API reference: ${url}/docs`, "", `${curl} -i ${url}/hello/world`];
}
