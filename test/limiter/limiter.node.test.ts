import * as fc from "fast-check";
import { describe, expect, it } from "vitest";
import {
  admittedStanding,
  gaugeOf,
  limitMistake,
  logsFor,
  recordAll,
  refundAll,
  refusedStanding,
  takeOne,
} from "#limiter";

const SEEDED = { seed: 20_261_220, numRuns: 100 };

const traffic = fc.record({
  limit: fc.integer({ min: 1, max: 30 }),
  window: fc.constantFrom(1, 2, 60, 3600),
  // Gaps in thousandths of the window: bursts, a steady trickle and long pauses.
  gaps: fc.array(fc.oneof(fc.constant(0), fc.nat(30), fc.nat(1200)), {
    minLength: 50,
    maxLength: 300,
  }),
});

/** Sends the traffic, and hands each step the plain list of the times admitted before it. */
function replay({ limit, window, gaps }, check) {
  const rule = { name: "test", limit, window };
  const admitted = [];
  let logs = {};
  let now = 1_700_000_000_123;
  for (const gap of gaps) {
    now += gap * window;
    const result = takeOne(logs, rule, now);
    logs = result.logs;
    const within = (ms) => admitted.filter((at) => at > now - ms).length;
    const isAdmitted = result.standing.violated.length === 0;
    check({ ...result, rule, now, isAdmitted, within });
    if (isAdmitted) admitted.push(now);
  }
}

const always = (check) =>
  fc.assert(
    fc.property(traffic, (run) => replay(run, check)),
    SEEDED,
  );

describe("against a plain list of timestamps", () => {
  it("never admits more than the limit in any span of the window", async () => {
    await always(({ rule, isAdmitted, within }) => {
      if (isAdmitted) expect(within(rule.window * 1000)).toBeLessThan(rule.limit);
    });
  });

  it("refuses only when the window, plus one bucket, is full", async () => {
    await always(({ rule, isAdmitted, within }) => {
      if (!isAdmitted) expect(within(rule.window * 1010)).toBeGreaterThanOrEqual(rule.limit);
    });
  });

  it("reports what remains, to within one bucket and never too high", async () => {
    await always(({ rule, isAdmitted, within, standing }) => {
      if (!isAdmitted) return;
      expect(standing.remaining).toBeLessThanOrEqual(rule.limit - within(rule.window * 1000) - 1);
      expect(standing.remaining).toBeGreaterThanOrEqual(
        rule.limit - within(rule.window * 1010) - 1,
      );
    });
  });

  it("gives a Retry-After that works, is not a second too long, and fits in the window", async () => {
    await always(({ rule, isAdmitted, logs, now, standing: { resetSeconds } }) => {
      if (isAdmitted) return;
      const after = (seconds) => takeOne(logs, rule, now + seconds * 1000).standing.violated;
      expect(after(resetSeconds)).toEqual([]);
      expect(after(resetSeconds - 1)).toEqual(["test"]);
      expect(resetSeconds).toBeLessThanOrEqual(rule.window);
    });
  });
});

describe("a log", () => {
  it("stays at about a hundred entries, whatever the traffic", () => {
    const rule = { name: "test", limit: 1e6, window: 1 };
    let logs = {};
    for (let now = 0; now < 5000; now++) logs = takeOne(logs, rule, now).logs;
    expect(logs[1].length).toBeLessThanOrEqual(101);
  });

  it("takes late entries in order, and gives refunds", () => {
    const logs = { 1: [] };
    for (const at of [500, 100, 505, 300, 101]) recordAll(logs, at, 2);
    refundAll(logs, 300, 2);
    refundAll(logs, 500, 1);
    refundAll(logs, 900, 1);
    expect(logs[1]).toEqual([
      [101, 4],
      [505, 3],
    ]);
  });

  it("keeps recent traffic when the window changes", () => {
    const old = {
      1: [[99_500, 1]],
      3600: [
        [10_000, 5],
        [99_500, 3],
      ],
    };
    expect(logsFor(old, [{ name: "minute", limit: 9, window: 60 }], 100_000)).toEqual({
      60: [[99_500, 3]],
    });
    expect(logsFor(old, [{ name: "day", limit: 9, window: 86_400 }], 100_000)).toEqual({
      86400: [[99_500, 8]],
    });
  });
});

describe("a standing", () => {
  const burst = { name: "burst", limit: 10, window: 1 };
  const hourly = { name: "hourly", limit: 100, window: 3600 };
  const gauges = (inSecond, inHour, second = burst) => {
    const logs = { 1: [[3_560_000, inSecond]], 3600: [[0, inHour]] };
    return [gaugeOf(second, logs), gaugeOf(hourly, logs)];
  };

  it("names the limit with the least left", () => {
    expect(admittedStanding(gauges(1, 93), 3_560_000)).toMatchObject({
      policy: '"burst";q=10;w=1, "hourly";q=100;w=3600',
      tightest: hourly,
      remaining: 7,
      resetSeconds: 40,
    });
  });

  it("names every limit that refuses, and waits for the slowest", () => {
    expect(refusedStanding(gauges(10, 100), 1, 3_560_000)).toMatchObject({
      violated: ["burst", "hourly"],
      resetSeconds: 40,
    });
  });

  it("warns of a warn-only limit, and neither refuses for it nor calls it the tightest", () => {
    const over = gauges(11, 50, { ...burst, warnOnly: true });
    expect(refusedStanding(over, 1, 3_560_000)).toBeUndefined();
    expect(admittedStanding(over, 3_560_000)).toMatchObject({
      tightest: hourly,
      warnings: ["burst"],
    });
  });
});

it.each([
  [{ name: 'a"b' }, /name/],
  [{ limit: 0 }, /limit/],
  [{ limit: 1.5 }, /limit/],
  [{ window: 0.5 }, /window/],
])("finds the mistake in %o", (flaw, message) => {
  expect(limitMistake({ name: "ok", limit: 1, window: 1, ...flaw })).toMatch(message);
});
