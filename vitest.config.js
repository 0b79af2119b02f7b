import { defineConfig } from "vitest/config";
import { withEagerImports } from "./scripts/build/deferral.js";

/** As in the build, a Lua file is imported as its text. */
const luaAsText = {
  name: "lua-as-text",
  transform: (text, id) => (id.endsWith(".lua") ? `export default ${JSON.stringify(text)};` : null),
};

/** From source, nothing is loaded late. */
const eagerImports = { name: "eager-imports", enforce: "pre", transform: withEagerImports };

/** Each of these starts many processes, or fills memory. Without them `npm test` takes under five minutes. */
const SLOW = [
  "test/bench.test.ts",
  "test/boundary/memory.test.ts",
  "test/embed/memory-growth.test.ts",
  "test/lab/{compare,library}.test.ts",
  "test/sandbox/holdings.test.ts",
  "test/stdlib/codec-oracles.test.ts",
];

export default defineConfig({
  plugins: [luaAsText, eagerImports],
  test: {
    include: ["test/**/*.test.ts"],
    exclude: process.env.NEAP_TEST_ALL ? [] : SLOW,
    testTimeout: 60_000,
    hookTimeout: 120_000,
    maxWorkers: "100%",
    // No test may touch the user's own cache or history.
    env: { NEAP_NO_CACHE: "1", NEAP_HISTORY: "" },
    // Node loads the built package itself: through Vite's transform it runs several times slower.
    server: { deps: { external: [/\/dist\//] } },
  },
});
