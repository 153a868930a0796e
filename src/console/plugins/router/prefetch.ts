import type { Address } from "./history.ts";
import { dataKey, planSteps, runLoader, type Step } from "./steps.ts";
import type { RouteTable } from "./table.ts";
import type { Views } from "./views.ts";

const MAX_RUNNING = 2;
const MAX_WAITING = 16;
const MAX_RESULTS = 32;
const FRESH_MS = 10_000;
const TIMEOUT_MS = 30_000;

type Results = Map<string, { data: Promise<unknown>; expiresAt: number }>;

/** Gives the data that was prefetched for a step, if it is still fresh. */
export type Prefetched = (step: Step) => Promise<unknown> | undefined;

/** Loads the code and data of pages that the visitor may open next. */
export class Prefetcher {
  readonly #table: RouteTable;
  readonly #views: Views;
  #waiting: Address[] = [];
  #running = 0;
  #results: Results = new Map();

  constructor(table: RouteTable, views: Views) {
    this.#table = table;
    this.#views = views;
  }

  /** A link that the visitor is about to follow is `urgent`, and goes first. */
  add(address: Address, urgent: boolean): void {
    if (!networkAllows(urgent)) return;
    const others = this.#waiting.filter(({ href }) => href !== address.href);
    this.#waiting = (urgent ? [address, ...others] : [...others, address]).slice(0, MAX_WAITING);
    this.#next();
  }

  /** Hands the results to one navigation. None outlives it, since it may follow a sign-out. */
  take(): Prefetched {
    const results = this.#results;
    this.#results = new Map();
    this.#waiting = [];
    return (step) => fresh(results, step);
  }

  #next(): void {
    const address = this.#running < MAX_RUNNING && this.#waiting.shift();
    if (!address) return;
    this.#running++;
    const signal = AbortSignal.timeout(TIMEOUT_MS);
    const timedOut = new Promise((resolve) => signal.addEventListener("abort", resolve));
    Promise.race([this.#load(address, this.#results, signal), timedOut]).finally(() => {
      this.#running--;
      this.#next();
    });
  }

  async #load(address: Address, results: Results, signal: AbortSignal): Promise<void> {
    const steps = await planSteps(this.#table, this.#table.match(address), address, signal);
    if (results !== this.#results || steps.some((step) => step.error)) return;
    const loads = steps
      .filter((step) => step.page?.load && !this.#views.findLoaded(step) && !fresh(results, step))
      .map((step) => {
        const data = runLoader(step, signal);
        results.set(dataKey(step), { data, expiresAt: Date.now() + FRESH_MS });
        // The navigation tries again, and shows the error if there still is one.
        return data.catch(() => results.delete(dataKey(step)));
      });
    for (const oldest of [...results.keys()].slice(0, -MAX_RESULTS)) results.delete(oldest);
    await Promise.all(loads);
  }
}

function fresh(results: Results, step: Step): Promise<unknown> | undefined {
  const result = results.get(dataKey(step));
  return result && result.expiresAt > Date.now() ? result.data : undefined;
}

function networkAllows(urgent: boolean): boolean {
  // The Network Information API, which only Chromium has.
  const { connection } = navigator as {
    connection?: { saveData?: boolean; effectiveType?: string };
  };
  if (connection?.saveData || connection?.effectiveType?.endsWith("2g")) return false;
  return urgent || connection?.effectiveType !== "3g";
}
