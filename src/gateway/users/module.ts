import { checkRole } from "../access/grants.ts";
import { ROLES, rankOf } from "../access/scopes.ts";
import { tierOf } from "../config/tiers.ts";
import { gatewayError } from "../errors.ts";
import { keepingAnOwnerKey } from "../keys/owners.ts";
import { newId } from "../secrets.ts";
import { newestFirst, type Page, type PageQuery } from "../storage/page.ts";
import { first, insert, update } from "../storage/rows.ts";
import { recordChange } from "../tenant/audit.ts";
import type { Store, TenantModule } from "../tenant/store.ts";
import { type UserRow, userMigrations, userRow } from "./rows.ts";

export type NewUser = Pick<UserRow, "email" | "name" | "role">;

export type UserView = NewUser & { id: string; createdAt: Date };

function create(store: Store, { email, name, role }: NewUser): UserView {
  const { sql, settings } = store;
  checkRole(store.caller, role);
  checkEmailIsFree(store, email, "");
  const { maxUsers } = tierOf(settings.tier);
  if (
    maxUsers !== null &&
    sql.exec<{ n: number }>("SELECT count(*) n FROM users").one().n >= maxUsers
  ) {
    throw gatewayError("cap_reached", `The ${settings.tier} tier allows ${maxUsers} users.`);
  }

  const row = insert<UserRow>(sql, "users", {
    id: newId("user"),
    email,
    name,
    role,
    createdAtMs: store.nowMs,
  });
  recordChange(store, "user.created", row.id, { email, name, role });
  return present(row);
}

function list({ sql }: Store, query: PageQuery): Page<UserView> {
  return newestFirst(sql, "users", query, present);
}

function get(store: Store, id: string): UserView {
  return present(userRow(store, id));
}

/** Lowering a user's role lowers that user's keys with it. */
function change(store: Store, id: string, { email, name, role }: Partial<NewUser>): UserView {
  const user = userRow(store, id);
  checkRole(store.caller, user.role);
  if (email !== undefined) checkEmailIsFree(store, email, id);
  if (role !== undefined && role !== user.role) {
    checkRole(store.caller, role);
    checkOwnerRemains(store, user);
    const higher = JSON.stringify(ROLES.slice(rankOf(role) + 1));
    const query =
      "UPDATE keys SET role = ? WHERE userId = ? AND role IN (SELECT value FROM json_each(?))";
    keepingAnOwnerKey(store, () => store.sql.exec(query, role, id, higher));
  }

  update<UserRow>(store.sql, "users", id, { email, name, role });
  recordChange(store, "user.changed", id, { email, name, role });
  return get(store, id);
}

/** Revokes the user's keys too. */
function remove(store: Store, id: string): void {
  const { sql, nowMs } = store;
  const user = userRow(store, id);
  checkRole(store.caller, user.role);
  checkOwnerRemains(store, user);

  const query = "UPDATE keys SET revokedAtMs = ? WHERE userId = ? AND revokedAtMs IS NULL";
  keepingAnOwnerKey(store, () => sql.exec(query, nowMs, id));
  sql.exec("DELETE FROM users WHERE id = ?", id);
  recordChange(store, "user.removed", id, { email: user.email });
}

function checkEmailIsFree({ sql }: Store, email: string, exceptId: string): void {
  if (first(sql, "SELECT 1 FROM users WHERE email = ? AND id != ?", email, exceptId)) {
    throw gatewayError("already_exists", "A user with this email address exists already.");
  }
}

function checkOwnerRemains({ sql }: Store, leaving: UserRow): void {
  if (leaving.role !== "owner") return;
  if (first(sql, "SELECT 1 FROM users WHERE role = 'owner' AND id != ? LIMIT 1", leaving.id))
    return;
  throw gatewayError("last_owner", "This is the last owner. Make someone else an owner first.");
}

function present({ id, email, name, role, createdAtMs }: UserRow): UserView {
  return { id, email, name, role, createdAt: new Date(createdAtMs) };
}

export const users = {
  migrations: userMigrations,
  operations: { create, list, get, change, remove },
} satisfies TenantModule;
