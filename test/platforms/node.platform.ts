import { describe, expect, test } from "vitest";
import { inProject, run } from "./support.ts";

describe.each(["20", "24"])("Node %s", (version) => {
  const node = (...args: string[]): string =>
    run(inProject(`node_modules/node${version}/bin/node`), ...args);

  test("runs the library, by import and by require", () => {
    expect(node("node-program.mjs")).toBe(`ran on ${version}\n`);
  });

  test("runs the command line", () => {
    const neap = "node_modules/neap/dist/neap.cjs";
    expect(node(neap, "--no-cache", "-e", "print(6 * 7)")).toBe("42\n");
    expect(node(neap, "inspect", "1.5")).toContain("staged");
  });

  test.each(["node", "jsdom"])("runs Jest in its environment %s", (environment) => {
    const jest = ["node_modules/jest/bin/jest.js", "--no-watchman", "--no-cache"];
    expect(node(...jest, `--env=${environment}`, "common")).toMatch(/Tests: +3 passed, 3 total/);
    expect(node("--experimental-vm-modules", ...jest, `--env=${environment}`, "module")).toMatch(
      /Tests: +1 passed, 1 total/,
    );
  });
});
