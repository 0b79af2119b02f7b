// `npm run test:platforms`. These tests install other tools, so `npm test` leaves them out.

import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/platforms/*.platform.ts"],
    globalSetup: "test/platforms/install.ts",
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
