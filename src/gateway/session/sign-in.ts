import type { Context } from "#http";
import { type Caller, OPERATOR, SYSTEM } from "../access/caller.ts";
import { type Claim, claimOf, claimOfSecret, hidingAbsence } from "../access/claim.ts";
import { holds } from "../access/scopes.ts";
import { directory } from "../directory/object.ts";
import { TENANT_ID } from "../keys/format.ts";
import { answerOf } from "../storage/outcome.ts";
import { connect } from "../tenant/client.ts";
import { checkSameOrigin, clearSession, issueSession, readSession } from "./cookie.ts";

/** The scopes of the management routes. */
const MANAGEMENT_SCOPES = [
  ...["analytics:read", "audit:read", "billing:read", "billing:write", "keys:read", "keys:write"],
  ...["tenant:read", "tenant:write", "usage:read", "users:read", "users:write"],
];

export interface Identity extends Pick<Caller, "role" | "name" | "keyId" | "scopes"> {
  /** `null` for the operator. */
  tenantId: string | null;
  /** The management scopes that its role and scopes come to. */
  can: string[];
}

/** Exchanges the admin token or a key for the console's cookie. */
export async function signIn(c: Context, secret: string): Promise<Identity> {
  checkSameOrigin(c, false);
  const claim = await claimOfSecret(c, secret);
  const identity = await identify(c.env, claim);
  await issueSession(c, identity.tenantId ?? undefined, (hash) =>
    claim === "operator"
      ? answerOf(directory(c.env).openSession(hash))
      : connect(c.env, claim.tenantId, SYSTEM).sessions.open(hash, claim.proof),
  );
  return identity;
}

export async function signOut(c: Context): Promise<void> {
  const session = await readSession(c);
  clearSession(c);
  if (!session) return;
  const { tenantId, hash } = session;
  if (!tenantId) return answerOf(directory(c.env).closeSession(hash));
  if (!TENANT_ID.test(tenantId)) return;
  await connect(c.env, tenantId, SYSTEM)
    .sessions.close(hash)
    .catch((error: { code?: string }) => {
      if (error.code !== "tenant_not_found") throw error;
    });
}

/** Who is calling, checked afresh and charged to nothing. A long-lived stream asks again and again. */
export async function whoIs(c: Context): Promise<Identity> {
  return identify(c.env, await claimOf(c));
}

async function identify(env: Env, claim: Claim): Promise<Identity> {
  const tenantId = claim === "operator" ? null : claim.tenantId;
  const caller =
    claim === "operator"
      ? OPERATOR
      : await hidingAbsence(
          connect(env, claim.tenantId, SYSTEM).sessions.identify(claim.proof, {}),
        );
  const { role, name, keyId, scopes } = caller;
  return {
    tenantId,
    role,
    name,
    keyId,
    scopes,
    can: MANAGEMENT_SCOPES.filter((scope) => holds(caller, scope)),
  };
}
