import { type Load, quantile, type Sample, send } from "./load.ts";

export const ROUNDS = Number(process.env.BENCH_ROUNDS ?? 15);
export const SECONDS = Number(process.env.BENCH_SECONDS ?? 1);

type Contender = Load | (() => Promise<Sample>);

/** Runs the contenders in turn, round after round, and prints a line for each. */
export async function race<Name extends string>(
  title: string,
  contenders: Record<Name, Contender>,
  rounds = ROUNDS,
): Promise<Record<Name, Sample[]>> {
  const entries = Object.entries<Contender>(contenders).map(([name, contender]) => ({
    name,
    run: typeof contender === "function" ? contender : () => send(contender, { duration: SECONDS }),
    samples: [] as Sample[],
  }));
  // Two rounds warm the compiler up. The order flips, so that nobody always follows the same rival.
  for (let round = -1; round <= rounds; round++) {
    for (const { run, samples } of round % 2 ? entries : entries.toReversed()) {
      const sample = await run();
      if (round > 0) samples.push(sample);
    }
  }

  heading(title);
  for (const { name, samples } of entries) {
    const rates = samples.map(({ perSecond }) => perSecond);
    const latency = (field: "p50Ms" | "p99Ms"): string =>
      quantile(
        samples.map((sample) => sample[field] ?? 0),
        0.5,
      ).toFixed(1);
    const latencies =
      samples[0]?.p50Ms === undefined
        ? ""
        : `  p50 ${latency("p50Ms")} ms  p99 ${latency("p99Ms")} ms`;
    figure(name, `${spread(rates, 0)} a second${latencies}`);
  }
  return Object.fromEntries(entries.map(({ name, samples }) => [name, samples])) as Record<
    Name,
    Sample[]
  >;
}

/** Divides round by round, so that a slow spell on the machine touches both sides alike. */
export function ratio(label: string, ours: Sample[], theirs: Sample[], atLeast?: number): void {
  const ratios = ours.map(({ perSecond }, round) => perSecond / (theirs[round]?.perSecond ?? 0));
  const verdict =
    atLeast === undefined ? "" : target(`at least ${atLeast}`, quantile(ratios, 0.5) >= atLeast);
  figure(label, `${spread(ratios, 2)}${verdict}`);
}

export function heading(title: string): void {
  console.log(`\n${title}`);
}

export function figure(label: string, text: string): void {
  console.log(`  ${label.padEnd(30)} ${text}`);
}

export function target(text: string, isMet: boolean): string {
  return `  target ${text}: ${isMet ? "met" : "MISSED"}`;
}

/** The median, then the lowest and the highest. */
export function spread(values: readonly number[], digits: number): string {
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits };
  const [median, low, high] = [0.5, 0, 1].map((share) =>
    quantile(values, share).toLocaleString("en-US", options),
  );
  return `${median} (${low} to ${high})`;
}
