import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    testTimeout: 60_000,
    hookTimeout: 120_000,
    maxWorkers: "100%",
    // No test may touch the user's own cache or history.
    env: { NEAP_NO_CACHE: "1", NEAP_HISTORY: "" },
    // Node loads the built package itself: through Vite's transform it runs several times slower.
    server: { deps: { external: [/\/dist\//] } },
  },
});
