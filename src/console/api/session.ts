import { ApiError, request, withQuery } from "./request.ts";
import type { Identity, Role } from "./types.ts";

export const SESSION_PATH = "/api/v1/session";

const SIGN_IN = "/console/sign-in";
const ROLES: readonly Role[] = ["member", "admin", "owner"];

/** `null` once the server has said that nobody is signed in. */
let known: Identity | null | undefined;

export async function loadIdentity(): Promise<Identity | null> {
  if (known !== undefined) return known;
  const answer = await request<Identity>("GET", SESSION_PATH).catch((error: unknown) => {
    // 403 is a suspended tenant, who is told so on signing in.
    if (error instanceof ApiError && [401, 403].includes(error.status)) return null;
    throw error;
  });
  known ??= answer;
  return known;
}

/** Who is signed in. For the pages under `(app)`, whose guard has made sure that someone is. */
export function identity(): Identity {
  if (!known) throw new Error("Nobody is signed in.");
  return known;
}

/** Decides what to show. The API decides what is allowed. */
export function can(scope: string): boolean {
  return identity().can.includes(scope);
}

export function isOperator(): boolean {
  return identity().role === "operator";
}

/** Nobody gives out, changes or removes a role above their own. */
export function rolesInReach(): Role[] {
  return ROLES.slice(0, isOperator() ? undefined : ROLES.indexOf(identity().role as Role) + 1);
}

export async function signIn(secret: string): Promise<void> {
  known = await request<Identity>("POST", SESSION_PATH, { body: { secret } });
}

/** Loads a new document, as `leaveEndedSession` does, so that nothing of it stays in memory. */
export async function signOut(): Promise<void> {
  await request("DELETE", SESSION_PATH);
  location.assign(SIGN_IN);
}

export function leaveEndedSession(): void {
  const next = location.pathname.replace(/^\/console/, "") + location.search;
  location.replace(withQuery(SIGN_IN, { next, ended: 1 }));
}
