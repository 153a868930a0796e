import { DurableObject } from "cloudflare:workers";
import { type Limit, type Logs, refundAll, type Standing, takeOne } from "#limiter";

interface Stored {
  version: 1;
  logs: Logs;
  /** When the log is sure to be empty, and the alarm erases the object. */
  eraseAtMs: number;
}

/** Counts one key of one `rateLimit()`. Export it from the Worker and bind it as `RATE_LIMITS`. */
export class RateLimitObject extends DurableObject {
  async take(limit: Limit): Promise<{ standing: Standing; atMs: number }> {
    const atMs = Date.now();
    const stored = this.#read();
    const { logs, standing } = takeOne(stored?.logs ?? {}, limit, atMs);
    if (standing.violated.length) return { standing, atMs };

    // Setting an alarm is billed as a row, so it moves once a window and not once a request.
    const windowMs = limit.window * 1000;
    const isLateEnough = stored && stored.eraseAtMs >= atMs + windowMs;
    const eraseAtMs = isLateEnough
      ? stored.eraseAtMs
      : atMs + windowMs + Math.max(windowMs, 60_000);
    this.ctx.storage.kv.put<Stored>("state", { version: 1, logs, eraseAtMs });
    if (!isLateEnough) await this.ctx.storage.setAlarm(eraseAtMs);
    return { standing, atMs };
  }

  giveBack(atMs: number): void {
    const stored = this.#read();
    if (!stored) return;
    refundAll(stored.logs, atMs, 1);
    this.ctx.storage.kv.put("state", stored);
  }

  override async alarm(): Promise<void> {
    const eraseAtMs = this.#read()?.eraseAtMs ?? 0;
    if (Date.now() < eraseAtMs) await this.ctx.storage.setAlarm(eraseAtMs);
    else await this.ctx.storage.deleteAll();
  }

  #read(): Stored | undefined {
    return this.ctx.storage.kv.get<Stored>("state");
  }
}
