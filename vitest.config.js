import { defineConfig } from "vitest/config";

/** As in the build, a Lua file is imported as its text. */
const luaAsText = {
  name: "lua-as-text",
  transform: (text, id) => (id.endsWith(".lua") ? `export default ${JSON.stringify(text)};` : null),
};

export default defineConfig({
  plugins: [luaAsText],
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
