import type { Cell } from "../analytics/tally.ts";
import { isRetryable, withinDeadline } from "../storage/reach.ts";
import { type Account, cellFor, compose, receive, tryLocally } from "./account.ts";
import type { Verdict } from "./holding.ts";
import type { Ask, Message, Reply } from "./protocol.ts";

/** How long news may wait for a call to ride on. Usage must be exact within three seconds. */
const REPORT_MS = 2000;
/** How long one request keeps reporting for the others, well inside the 30 s of `waitUntil`. */
const WATCH_MS = 10_000;
const RETRY_DELAYS_MS = [250, 1000, 3000];
const CALL_TIMEOUT_MS = 5000;
const MAX_ASKS = 500;

/** What one request lends the channel. Stubs and timers cannot outlive or leave their request. */
export interface Link {
  send(message: Message): Promise<Reply>;
  waitUntil(work: Promise<unknown>): void;
}

interface Waiter {
  ask: Ask;
  verdict?: Verdict | undefined;
  failure?: { reason: unknown };
}

interface Flight {
  waiters: Waiter[];
  done: Promise<void>;
  /** Past this, the request that made the call has died and `done` will never settle. */
  deadlineMs: number;
}

/**
 * One isolate's line to one tenant's object. It has one call under way at most: requests that
 * arrive meanwhile share its grant, or go together in the next.
 */
export class Channel {
  readonly #account: Account;
  readonly #now: () => number;
  readonly #onIdle: () => void;
  #queue: Waiter[] = [];
  #flight: Flight | undefined;
  #watchedUntilMs = 0;

  constructor(account: Account, now: () => number, onIdle: () => void) {
    this.#account = account;
    this.#now = now;
    this.#onIdle = onIdle;
  }

  /** Decides without a call, if the grant in hand allows. */
  tryAdmit(ask: Ask): Verdict | undefined {
    return tryLocally(this.#account, ask, this.#now());
  }

  /** Waits for the object's word. Rejects when it cannot be reached. */
  async admit(ask: Ask, link: Link): Promise<Verdict> {
    const waiter: Waiter = { ask };
    this.#queue.push(waiter);
    while (!waiter.verdict && !waiter.failure) await this.#turn(link);
    this.#watch(link);
    if (waiter.verdict) return waiter.verdict;
    throw waiter.failure?.reason;
  }

  /** The cell to count an outcome in. It reaches the object within `REPORT_MS`. */
  cell(service: string, keyId: string, link: Link): Cell {
    const cell = cellFor(this.#account, service, keyId, this.#now());
    this.#watch(link);
    return cell;
  }

  /** Reports what is owed and hands back the grant, without waiting for the timer. */
  async flush(link: Link): Promise<void> {
    if (this.#flight) await this.#turn(link);
    if (this.#account.owedSinceMs !== undefined) await this.#turn(link);
    this.#watch(link);
  }

  /** Stops using the grant in hand, because the tenant has just been changed. */
  distrust(): void {
    this.#account.holding?.keys.clear();
  }

  /** Makes the next call, or waits for the one under way. */
  async #turn(link: Link): Promise<void> {
    const flight = this.#flight;
    if (!flight) return this.#call(link);
    try {
      await withinDeadline(flight.done, flight.deadlineMs - this.#now());
    } catch (reason) {
      this.#land(flight, reason);
    }
  }

  #call(link: Link): Promise<void> {
    const flight: Flight = {
      waiters: this.#queue.splice(0, MAX_ASKS),
      done: Promise.resolve(),
      deadlineMs: this.#now() + 2 * CALL_TIMEOUT_MS + 1000,
    };
    this.#flight = flight;
    flight.done = this.#exchange(flight, link)
      // Repeating is safe: the second message takes back whatever the first was granted.
      .catch((error) =>
        isRetryable(error) && this.#flight === flight
          ? this.#exchange(flight, link)
          : Promise.reject(error),
      )
      .catch((reason) => this.#land(flight, reason));
    // Other requests wait on this promise, and would be stranded if this request ended first.
    link.waitUntil(flight.done);
    return flight.done;
  }

  async #exchange(flight: Flight, link: Link): Promise<void> {
    const sentAtMs = this.#now();
    const message = compose(
      this.#account,
      flight.waiters.map(({ ask }) => ask),
      sentAtMs,
    );
    const reply = await withinDeadline(link.send(message), CALL_TIMEOUT_MS);
    if (this.#flight !== flight) return;
    if (!reply) throw new Error("The tenant's object took the message for an old one.");

    const verdicts = receive(this.#account, message, reply, sentAtMs, this.#now());
    flight.waiters.forEach((waiter, index) => {
      waiter.verdict = verdicts[index];
    });
    for (const waiter of this.#queue) waiter.verdict = this.tryAdmit(waiter.ask);
    this.#queue = this.#queue.filter((waiter) => !waiter.verdict);
    this.#flight = undefined;
  }

  /** Ends a call that failed. Those queued behind it fail too, and do not each wait their turn. */
  #land(flight: Flight, reason: unknown): void {
    if (this.#flight !== flight) return;
    this.#flight = undefined;
    for (const waiter of [...flight.waiters, ...this.#queue.splice(0)]) waiter.failure = { reason };
  }

  /** Makes sure that some request stays behind to report, if nothing else would. */
  #watch(link: Link): void {
    const nowMs = this.#now();
    if (nowMs < this.#watchedUntilMs) return;
    if (this.#account.owedSinceMs === undefined) {
      if (!this.#flight && this.#queue.length === 0) this.#onIdle();
      return;
    }
    this.#watchedUntilMs = nowMs + WATCH_MS;
    link.waitUntil(this.#reportWhenDue(link, this.#watchedUntilMs));
  }

  async #reportWhenDue(link: Link, untilMs: number): Promise<void> {
    // While traffic lasts, its own calls carry the reports and the due time keeps moving.
    while (this.#now() < untilMs && !this.#isDue()) {
      await sleep((this.#account.owedSinceMs ?? 0) + REPORT_MS - this.#now());
    }
    // From here on, the next request with something to report starts a watch of its own.
    if (this.#watchedUntilMs === untilMs) this.#watchedUntilMs = 0;
    for (const delayMs of [0, ...RETRY_DELAYS_MS]) {
      if (delayMs) await sleep(delayMs);
      if (this.#flight) await this.#turn(link);
      if (this.#now() < this.#watchedUntilMs) return;
      if (this.#account.owedSinceMs !== undefined) await this.#turn(link);
      if (this.#account.owedSinceMs === undefined) break;
    }
    if (this.#account.owedSinceMs === undefined) this.#watch(link);
  }

  #isDue(): boolean {
    return this.#now() >= (this.#account.owedSinceMs ?? 0) + REPORT_MS;
  }
}

function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms));
}
