import { adminPath, api, tenantPath } from "../../../../../api/client.ts";
import { isOperator } from "../../../../../api/session.ts";
import type { Billing, Tier } from "../../../../../api/types.ts";
import { count, day, money, number, rate } from "../../../../../shared/format.ts";
import type { Question } from "../../../../../ui/confirm.ts";

/** What a tier gives, a line for each term. */
export function termsOf({ limits, quota, maxUsers, analyticsDays, features }: Tier): string[] {
  const overage = quota?.overageCentsPer1000;
  const beyond = overage === undefined ? "" : `, then ${money(overage)} per 1,000`;
  return [
    ...limits.map(rate),
    quota ? `${number(quota.units)} units a month${beyond}` : "No monthly quota",
    maxUsers === null ? "Any number of users" : count(maxUsers, "user"),
    `${count(analyticsDays, "day")} of analytics`,
    ...features.map((feature) => feature.replaceAll("-", " ")),
  ];
}

/** How to get from the present tier to `wanted`. `tiers` has the lowest first. */
export function planChange(
  tenant: string,
  billing: Billing,
  tiers: Tier[],
  wanted: Tier,
): Question {
  const { name, priceCents } = wanted;
  const price = `It costs ${money(priceCents)} a month.`;
  const body = { tier: name };
  if (isOperator()) {
    return {
      title: `Switch to ${name}?`,
      text: `${price} The change applies at once, and is prorated.`,
      action: "Switch now",
      run: () => api("PATCH", adminPath(tenant), { body }),
      done: `The tenant is on ${name}.`,
    };
  }

  const path = tenantPath(tenant, "billing", "plan");
  const rank = (tier: string): number => tiers.findIndex((each) => each.name === tier);
  if (rank(name) > rank(billing.tier)) {
    return {
      title: `Upgrade to ${name}?`,
      text: `${price} It applies once it is approved, and this month is prorated.`,
      action: "Upgrade",
      run: () => api("PUT", path, { body }),
      done: `You chose ${name}.`,
    };
  }
  const isCancel = rank(name) === 0;
  return {
    title: isCancel ? "Cancel your plan?" : `Downgrade to ${name}?`,
    text: `You keep ${billing.tier} until ${day(billing.periodEnd)}, then move to ${name}. ${price}`,
    action: isCancel ? "Cancel plan" : "Downgrade",
    danger: isCancel,
    run: () => (isCancel ? api("DELETE", path) : api("PUT", path, { body })),
    done: `You move to ${name} on ${day(billing.periodEnd)}.`,
  };
}
