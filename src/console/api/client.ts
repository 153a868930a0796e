import { ApiError, request } from "./request.ts";
import { leaveEndedSession } from "./session.ts";

/** A call to the public API as whoever is signed in. A 401 leads back to the sign-in page. */
export const api: typeof request = async <Answer>(...call: Parameters<typeof request>) => {
  try {
    return await request<Answer>(...call);
  } catch (error) {
    if (error instanceof ApiError && error.status === 401) leaveEndedSession();
    throw error;
  }
};

/** `tenantPath("acme", "keys", id)`. Each part stays one segment, whatever is in it. */
export function tenantPath(...parts: string[]): string {
  return `/api/v1/tenants/${parts.map(encodeURIComponent).join("/")}`;
}

/** The same, under the operator's routes. */
export function adminPath(...parts: string[]): string {
  return ["/admin/tenants", ...parts.map(encodeURIComponent)].join("/");
}
