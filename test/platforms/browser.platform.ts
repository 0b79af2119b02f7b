import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, test } from "vitest";
import { reportOfPage } from "../support/chromium.ts";
import { EXPECTED, EXPECTED_OF_COMPILER } from "./project/exercise.cjs";
import { inProject, run } from "./support.ts";

const BUNDLERS = [
  { name: "webpack", args: ["webpack-build.cjs"], script: '<script src="/page.js"></script>' },
  {
    name: "vite",
    args: ["node_modules/vite/bin/vite.js", "build"],
    script: '<script type="module" src="/page.js"></script>',
  },
];

describe.each(BUNDLERS)("a production build by $name", ({ name, args, script }) => {
  beforeAll(() => void run(process.execPath, ...args));

  function open(policy: string): Promise<unknown> {
    const files = { "/": script, "/page.js": readFileSync(inProject("built", name, "page.js")) };
    return reportOfPage(files, { "content-security-policy": policy });
  }

  test("runs in Chromium, with no more than 'wasm-unsafe-eval'", async () => {
    expect(await open("script-src 'self' 'wasm-unsafe-eval'")).toEqual([
      EXPECTED,
      EXPECTED_OF_COMPILER,
    ]);
  });

  test("says what a stricter policy lacks", async () => {
    const message =
      "Error: neap needs WebAssembly, which the Content-Security-Policy forbids: " +
      "add 'wasm-unsafe-eval' to its script-src";
    expect(await open("script-src 'self'")).toEqual([message, message]);
  });
});
