import { type CookieContext, type CookieOptions, getCookie, setCookie } from "./cookies.ts";

/** One secret, or several while rotating: the first signs and any of them verifies. */
type Secrets = string | readonly string[];

const MIN_SECRET_LENGTH = 32;
// The value, when it ends in Unix seconds (empty for never), and an HMAC-SHA-256 in base64url.
// Its last character has two spare bits, which must be zero so that a signature has one spelling.
const SIGNED = /^(.*\.(\d*))\.([\w-]{42}[AEIMQUYcgkosw048])$/s;

/** Sets a cookie that its holder can read but not change, rename or keep past its lifetime. */
export async function setSignedCookie(
  c: CookieContext,
  name: string,
  value: string,
  secrets: Secrets,
  options: CookieOptions = {},
): Promise<void> {
  const [secret = ""] = checked(secrets);
  const payload = `${value}.${endSeconds(options) ?? ""}`;
  const mac = await crypto.subtle.sign("HMAC", await keyOf(secret), bytesOf(`${name}=${payload}`));
  const base64 = btoa(String.fromCharCode(...new Uint8Array(mac)));
  const signature = base64.replaceAll("+", "-").replaceAll("/", "_").replace("=", "");
  setCookie(c, name, `${payload}.${signature}`, options);
}

/** The value, or `undefined` when the cookie is missing, changed or out of date. */
export async function getSignedCookie(
  c: CookieContext,
  name: string,
  secrets: Secrets,
): Promise<string | undefined> {
  const candidates = checked(secrets);
  const [, payload, end, signature] = SIGNED.exec(getCookie(c, name) ?? "") ?? [];
  if (!payload || !signature || (end && Number(end) * 1000 <= Date.now())) return undefined;

  const binary = atob(signature.replaceAll("-", "+").replaceAll("_", "/"));
  const mac = Uint8Array.from(binary, (char) => char.charCodeAt(0));
  for (const secret of candidates) {
    // `verify` compares in constant time.
    if (
      await crypto.subtle.verify("HMAC", await keyOf(secret), mac, bytesOf(`${name}=${payload}`))
    ) {
      return payload.slice(0, payload.lastIndexOf("."));
    }
  }
  return undefined;
}

function endSeconds({ maxAgeSeconds, expires }: CookieOptions): number | undefined {
  const endMs =
    maxAgeSeconds === undefined ? expires?.getTime() : Date.now() + maxAgeSeconds * 1000;
  return endMs === undefined ? undefined : Math.max(0, Math.floor(endMs / 1000));
}

function checked(secrets: Secrets): readonly string[] {
  const list = [secrets].flat();
  // An unset Worker secret arrives as `undefined`, whatever its type says.
  if (list.length > 0 && list.every((secret) => secret?.length >= MIN_SECRET_LENGTH)) return list;
  throw new Error(`A cookie secret needs at least ${MIN_SECRET_LENGTH} characters.`);
}

function keyOf(secret: string): Promise<CryptoKey> {
  const algorithm = { name: "HMAC", hash: "SHA-256" };
  return crypto.subtle.importKey("raw", bytesOf(secret), algorithm, false, ["sign", "verify"]);
}

function bytesOf(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}
