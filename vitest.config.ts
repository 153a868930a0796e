import { cloudflareTest } from "@cloudflare/vitest-plugin";
import { defineConfig } from "vitest/config";

process.env.CLOUDFLARE_CF_FETCH_ENABLED = "false";
process.env.WRANGLER_SEND_METRICS = "false";

export default defineConfig({
  test: {
    projects: [
      {
        plugins: [cloudflareTest({ wrangler: { configPath: "./wrangler.toml" } })],
        test: {
          name: "workerd",
          include: ["test/**/*.test.{ts,tsx}"],
          exclude: ["**/*.node.test.ts", "**/*.browser.test.ts"],
          testTimeout: 30_000,
        },
      },
      { test: { name: "node", include: ["test/**/*.node.test.ts"], testTimeout: 60_000 } },
    ],
  },
});
