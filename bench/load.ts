import autocannon from "autocannon";

export interface Load {
  url: string;
  /** Each connection goes round its own share of these. */
  keys?: readonly string[];
  method?: "POST";
  headers?: Record<string, string>;
  body?: string;
  /** Any other status fails the benchmark. Default 200. */
  status?: number;
  connections?: number;
}

export interface Sample {
  perSecond: number;
  p50Ms?: number;
  p99Ms?: number;
}

const CONNECTIONS = 32;

/** Sends requests for some seconds, or sends an exact amount of them. */
export async function send(
  load: Load,
  length: { duration: number } | { amount: number },
): Promise<Sample & { count: number }> {
  const { keys, status = 200, connections = CONNECTIONS, ...request } = load;
  // autocannon's own percentiles are whole milliseconds.
  const latenciesMs: number[] = [];
  let wrong = 0;
  let opened = 0;
  let [firstMs, lastMs] = [0, 0];

  const { errors } = await autocannon({
    ...request,
    ...length,
    connections,
    sampleInt: 100,
    setupClient(client) {
      const connection = opened++;
      const share =
        keys && keys.length > connections
          ? keys.filter((_, index) => index % connections === connection)
          : keys;
      if (share)
        client.setRequests(share.map((key) => ({ headers: { authorization: `Bearer ${key}` } })));
      client.on("response", (got, _bytes, ms) => {
        lastMs = performance.now();
        firstMs ||= lastMs;
        latenciesMs.push(ms);
        if (got !== status) wrong += 1;
      });
    },
  });
  if (errors || wrong)
    throw new Error(`${load.url}: ${errors} errors, and ${wrong} answers that were not ${status}.`);

  const count = latenciesMs.length;
  const perSecond = (count * 1000) / (lastMs - firstMs);
  return {
    count,
    perSecond,
    p50Ms: quantile(latenciesMs, 0.5),
    p99Ms: quantile(latenciesMs, 0.99),
  };
}

export function quantile(values: readonly number[], share: number): number {
  return Float64Array.from(values).sort()[Math.floor(share * (values.length - 1))] ?? Number.NaN;
}
