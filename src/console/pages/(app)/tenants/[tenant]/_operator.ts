import { adminPath, api } from "../../../../api/client.ts";
import type { Tenant } from "../../../../api/types.ts";
import type { Router } from "../../../../plugins/router/index.ts";
import { confirm, confirmChange } from "../../../../ui/confirm.ts";

interface OperatorActions {
  exportUrl: string;
  reset(what: "limits" | "quota"): Promise<unknown>;
  suspend(): Promise<void>;
  resume(): Promise<void>;
  erase(): Promise<void>;
}

/** What the buttons of _operator.html do. */
export function operatorActions(tenant: () => Tenant, router: Router): OperatorActions {
  const { id } = tenant();
  const setStatus = (status: Tenant["status"]): Promise<unknown> =>
    api("PATCH", adminPath(id), { body: { status } });
  return {
    exportUrl: adminPath(id, "export"),
    reset: (what) =>
      confirm({
        title: `Reset the ${what} of ${tenant().name}?`,
        text:
          what === "limits"
            ? "Its rate limits, and those of its keys, are emptied at once."
            : "This month's quota starts again from nothing. Overage so far stays on the bill.",
        action: `Reset ${what}`,
        run: () =>
          api("POST", adminPath(id, "reset"), {
            body: { limits: what === "limits", quota: what === "quota" },
          }),
        done: what === "limits" ? "The limits are reset." : "The quota is reset.",
      }),
    suspend: () =>
      confirmChange(router, {
        title: `Suspend ${tenant().name}?`,
        text: "All of its keys are refused within a second, until you resume it.",
        action: "Suspend tenant",
        danger: true,
        run: () => setStatus("suspended"),
        done: "The tenant is suspended.",
      }),
    resume: () =>
      confirmChange(router, {
        title: `Resume ${tenant().name}?`,
        text: "Its keys work again within a second.",
        action: "Resume tenant",
        run: () => setStatus("active"),
        done: "The tenant is active again.",
      }),
    async erase() {
      const isErased = await confirm({
        title: `Delete ${tenant().name}?`,
        text: "Its keys, usage, invoices and uploads are erased. This cannot be undone.",
        action: "Delete tenant",
        danger: true,
        typed: id,
        run: () => api("DELETE", adminPath(id)),
        done: `${tenant().name} is deleted.`,
      });
      if (isErased) await router.go("/tenants", { replace: true });
    },
  };
}
