/** A map with a size cap and a lifetime. When it is full, the oldest entry goes. */
export class Cache<Value> {
  readonly #entries = new Map<string, { value: Value; untilMs: number }>();
  readonly #maxSize: number;
  readonly #lifetimeMs: number;

  constructor(maxSize: number, lifetimeMs: number) {
    this.#maxSize = maxSize;
    this.#lifetimeMs = lifetimeMs;
  }

  get(key: string, nowMs: number): Value | undefined {
    const entry = this.#entries.get(key);
    return entry && entry.untilMs > nowMs ? entry.value : undefined;
  }

  set(key: string, value: Value, nowMs: number): void {
    this.#entries.delete(key);
    // A map keeps the order of insertion, which here is also the order of expiry.
    for (const [oldest, { untilMs }] of this.#entries) {
      if (untilMs > nowMs && this.#entries.size < this.#maxSize) break;
      this.#entries.delete(oldest);
    }
    this.#entries.set(key, { value, untilMs: nowMs + this.#lifetimeMs });
  }

  delete(key: string): void {
    this.#entries.delete(key);
  }

  clear(): void {
    this.#entries.clear();
  }
}
