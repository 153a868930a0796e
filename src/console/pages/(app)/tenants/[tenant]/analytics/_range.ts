import type { RawSearch } from "../../../../../plugins/router/index.ts";
import type { Interval } from "../../../../../shared/traffic.ts";
import { oneValue } from "../../../../../ui/paging.ts";

const DAY_MS = 86_400_000;

/** Without `days`, the API's own default for the interval applies. */
export const RANGES: { name: string; label: string; interval: Interval; days?: number }[] = [
  { name: "24h", label: "24 hours", interval: "hour" },
  { name: "7d", label: "7 days", interval: "day", days: 7 },
  { name: "30d", label: "30 days", interval: "day" },
  { name: "90d", label: "90 days", interval: "day", days: 90 },
  { name: "12m", label: "12 months", interval: "month" },
];

export interface AnalyticsSearch {
  /** The name of one of `RANGES`, or `custom` with `from` and `to`. */
  range: string;
  /** Days in UTC, as 2026-02-28. Both are included. */
  from?: string;
  to?: string;
  by: "service" | "key";
}

export type RangeQuery = { interval: Interval; from?: string; to?: string };

export function analyticsSearch(raw: RawSearch): AnalyticsSearch {
  const [range = "24h", from, to, by = "service"] = [raw.range, raw.from, raw.to, raw.by].map(
    oneValue,
  );
  if (by !== "service" && by !== "key") throw new Error("by must be service or key.");
  if (from || to) {
    if (!isDay(from) || !isDay(to)) throw new Error("from and to must be days, as 2026-02-28.");
    if (from > to) throw new Error("from must not be later than to.");
    return { range: "custom", from, to, by };
  }
  const names = RANGES.map(({ name }) => name);
  if (!names.includes(range)) throw new Error(`range must be one of ${names.join(", ")}.`);
  return { range, by };
}

export function rangeQuery({ range, from, to }: AnalyticsSearch, nowMs: number): RangeQuery {
  const tomorrowMs = (Math.floor(nowMs / DAY_MS) + 1) * DAY_MS;
  const iso = (ms: number): string => new Date(ms).toISOString();
  if (from && to) {
    const fromMs = Date.parse(from);
    // The future has no traffic, and would fill the chart with empty columns.
    const toMs = Math.max(Math.min(Date.parse(to) + DAY_MS, tomorrowMs), fromMs + DAY_MS);
    const days = (toMs - fromMs) / DAY_MS;
    const interval = days <= 2 ? "hour" : days <= 120 ? "day" : "month";
    return { interval, from: iso(fromMs), to: iso(toMs) };
  }
  const { interval = "hour", days } = RANGES.find(({ name }) => name === range) ?? {};
  return { interval, from: days ? iso(tomorrowMs - days * DAY_MS) : undefined };
}

/** `Date.parse` reads February 30 as a day in March, so the day has to come back unchanged. */
function isDay(text: string | undefined): text is string {
  if (!text) return false;
  return /^2\d{3}-\d\d-\d\d$/.test(text) && Boolean(new Date(text).toJSON()?.startsWith(text));
}
