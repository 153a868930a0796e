import { cloudflareTest } from "@cloudflare/vitest-plugin";
import { defineConfig } from "vitest/config";

// Tests talk to loopback alone: no location look-up, no telemetry, no check for updates.
process.env.CLOUDFLARE_CF_FETCH_ENABLED = "false";
process.env.WRANGLER_SEND_METRICS = "false";
process.env.WRANGLER_HIDE_BANNER = "true";

// The first test to need a bundle waits for wrangler to build it.
const inNode = { testTimeout: 60_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    globalSetup: "test/support/global-setup.ts",
    projects: [
      {
        plugins: [cloudflareTest({ wrangler: { configPath: "./wrangler.toml" } })],
        test: {
          name: "workerd",
          include: ["test/**/*.test.{ts,tsx}"],
          exclude: ["**/node_modules", "test/openapi-client", "**/*.{node,browser}.test.ts"],
          testTimeout: 30_000,
        },
      },
      {
        test: {
          name: "node",
          include: ["test/**/*.node.test.ts"],
          exclude: ["**/node_modules", "test/openapi-client"],
          ...inNode,
        },
      },
      { test: { name: "browser", include: ["test/**/*.browser.test.ts"], ...inNode } },
    ],
  },
});
