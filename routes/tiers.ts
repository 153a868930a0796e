import * as z from "zod";
import { Limits, QuotaTerms, tierNames, tierOf } from "#gateway";
import { anyone, route } from "#http";

const Tier = z.object({
  name: z.string(),
  priceCents: z.int(),
  limits: z.array(Limits.element),
  quota: QuotaTerms.nullable(),
  maxUsers: z.int().nullable(),
  analyticsDays: z.int(),
  features: z.array(z.string()),
});

export const listTiers = route({
  method: "GET",
  path: "/tiers",
  summary: "List the tiers, lowest first",
  tags: ["Billing"],
  access: anyone,
  response: { 200: z.object({ tiers: z.array(Tier) }) },
  handler: () => ({ tiers: tierNames.map((name) => ({ name, ...tierOf(name) })) }),
});
