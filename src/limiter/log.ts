import type { Limit } from "./limit.ts";

/**
 * What was admitted, oldest first. Admissions in the same hundredth of the window share an entry
 * that bears the latest of their times. So a log stays small, and errs against the caller.
 */
export type Log = [atMs: number, units: number][];

/** A log for each window, keyed by its seconds. Limits with the same window share one. */
export type Logs = Record<string, Log>;

export function bucketMs(window: number): number {
  return window * 10;
}

export function record(log: Log, window: number, atMs: number, units: number): void {
  const index = seek(log, window, atMs);
  const entry = log[index];
  if (entry && sameBucket(entry[0], atMs, window)) {
    entry[0] = Math.max(entry[0], atMs);
    entry[1] += units;
  } else {
    log.splice(index + 1, 0, [atMs, units]);
  }
}

export function recordAll(logs: Logs, atMs: number, units: number): void {
  for (const [window, log] of Object.entries(logs)) record(log, Number(window), atMs, units);
}

/** Takes back units recorded at `atMs`, where they have not left the window already. */
export function refundAll(logs: Logs, atMs: number, units: number): void {
  for (const [window, log] of Object.entries(logs)) {
    const index = seek(log, Number(window), atMs);
    const entry = log[index];
    if (!entry || !sameBucket(entry[0], atMs, Number(window))) continue;
    entry[1] -= units;
    if (entry[1] <= 0) log.splice(index, 1);
  }
}

/**
 * The logs that these limits need, without what has left each window. A new window starts from
 * the nearest old one, so changing a limit does not forget recent traffic.
 */
export function logsFor(old: Logs, limits: readonly Limit[], nowMs: number): Logs {
  const logs: Logs = {};
  for (const { window } of limits) {
    const log = old[window] ?? inherit(old, window);
    logs[window] = log.filter(([atMs]) => atMs + window * 1000 > nowMs);
  }
  return logs;
}

function inherit(old: Logs, window: number): Log {
  // Integer keys enumerate in ascending order.
  const windows = Object.keys(old).map(Number);
  const source = windows.find((other) => other > window) ?? windows.at(-1);
  const log: Log = [];
  for (const [atMs, units] of old[source ?? ""] ?? []) record(log, window, atMs, units);
  return log;
}

/** The index of the last entry that is not in a later bucket than `atMs`. */
function seek(log: Log, window: number, atMs: number): number {
  const size = bucketMs(window);
  const endMs = (Math.floor(atMs / size) + 1) * size;
  return log.findLastIndex(([entryMs]) => entryMs < endMs);
}

function sameBucket(aMs: number, bMs: number, window: number): boolean {
  const size = bucketMs(window);
  return Math.floor(aMs / size) === Math.floor(bMs / size);
}
