import { charge, gaugeOf } from "./gauge.ts";
import type { Limit } from "./limit.ts";
import { type Logs, logsFor, recordAll } from "./log.ts";
import { admittedStanding, refusedStanding, type Standing } from "./standing.ts";

/** Charges one unit against one limit, or refuses it and charges nothing. */
export function takeOne(
  old: Logs,
  limit: Limit,
  nowMs: number,
): { logs: Logs; standing: Standing } {
  const logs = logsFor(old, [limit], nowMs);
  const gauge = gaugeOf(limit, logs);
  const refused = refusedStanding([gauge], 1, nowMs);
  if (refused) return { logs, standing: refused };

  recordAll(logs, nowMs, 1);
  charge(gauge, nowMs, 1);
  return { logs, standing: admittedStanding([gauge], nowMs) as Standing };
}
