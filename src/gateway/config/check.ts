import { limitMistake } from "#limiter";
import type { Tier } from "./types.ts";

/** The name under which a quota appears beside the rate limits. */
export const QUOTA_NAME = "monthly";

/** Throws, naming the place, when the tiers in src/config.ts cannot work. */
export function checkTiers(tiers: Record<string, Tier>): void {
  const entries = Object.entries(tiers);
  if (entries[0]?.[1].priceCents !== 0) {
    throw new Error("src/config.ts: the first tier must cost 0, since cancelling leads to it.");
  }
  for (const [name, tier] of entries) {
    const mistake = tierMistake(name, tier);
    if (mistake) throw new Error(`src/config.ts, tier "${name}": ${mistake}.`);
  }
}

function tierMistake(name: string, tier: Tier): string | undefined {
  if (!/^[a-z][a-z0-9-]*$/.test(name)) return "its name must be a lower-case slug";

  const counts = {
    priceCents: tier.priceCents,
    "quota.units": tier.quota?.units ?? 0,
    "quota.overageCentsPer1000": tier.quota?.overageCentsPer1000 ?? 0,
    maxUsers: tier.maxUsers ?? 0,
    analyticsDays: tier.analyticsDays,
  };
  for (const [field, count] of Object.entries(counts)) {
    if (!Number.isSafeInteger(count) || count < 0)
      return `${field} must be a whole number, 0 or more`;
  }

  const taken = new Set([QUOTA_NAME]);
  for (const limit of tier.limits) {
    const mistake = taken.has(limit.name) ? "its name is taken" : limitMistake(limit);
    if (mistake) return `limit "${limit.name}": ${mistake}`;
    taken.add(limit.name);
  }
  return undefined;
}
