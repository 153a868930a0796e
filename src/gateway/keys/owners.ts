import { holds } from "../access/scopes.ts";
import { gatewayError } from "../errors.ts";
import type { Store } from "../tenant/store.ts";
import { callerOf, isLive, type KeyRow } from "./rows.ts";

/**
 * Makes a change, unless it leaves the tenant with no owner key that can make other keys. The
 * operator can always issue another, and so may revoke the last.
 */
export function keepingAnOwnerKey(store: Store, change: () => void): void {
  const hadOne = store.caller.role !== "operator" && hasOwnerKey(store);
  change();
  if (hadOne && !hasOwnerKey(store)) {
    throw gatewayError(
      "last_owner",
      "This would remove the last owner key. Make another, or rotate it.",
    );
  }
}

function hasOwnerKey({ sql, nowMs }: Store): boolean {
  for (const row of sql
    .exec<KeyRow>(`SELECT * FROM keys WHERE role = 'owner' AND ${isLive(nowMs)}`)
    .toArray()) {
    if (holds(callerOf(row), "keys:write")) return true;
  }
  return false;
}
