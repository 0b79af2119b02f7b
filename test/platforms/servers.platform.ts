/** Other runtimes than Node, and the tools that make a program for Node into something to deploy. */

import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { expect, onTestFinished, test } from "vitest";
import { FOLDER, inProject, run } from "./support.ts";

const PRINTED = "ran in 1970\n";
const tool = (name: string, ...args: string[]): string =>
  run(inProject("node_modules/.bin", name), ...args);

test("Bun runs the library and the command line", () => {
  expect(tool("bun", "--no-install", "server.mjs")).toBe(PRINTED);
  expect(tool("bun", "node_modules/neap/dist/neap.cjs", "-e", "print(6 * 7)")).toBe("42\n");
});

test("Deno runs the library and the command line", () => {
  const deno = (...args: string[]): string => tool("deno", "run", "--cached-only", ...args);
  expect(deno("--allow-all", "server.mjs")).toBe(PRINTED);
  expect(deno("--allow-all", "node_modules/neap/dist/neap.cjs", "-e", "print(6 * 7)")).toBe("42\n");
});

const byEsbuild = (format: "esm" | "cjs", file: string) => (folder: string) => {
  const options = { bundle: true, platform: "node" as const, conditions: ["production"], format };
  buildSync({
    ...options,
    absWorkingDir: FOLDER,
    entryPoints: ["server.mjs"],
    outfile: join(folder, file),
  });
  return file;
};

/** Each writes to a folder, and gives the file to start. */
const PACKAGERS: Record<string, (folder: string) => string> = {
  "@vercel/nft": (folder) => (run(process.execPath, "trace.cjs", folder), "server.mjs"),
  ncc: (folder) => (tool("ncc", "build", "server.mjs", "--no-cache", "-o", folder), "index.mjs"),
  "bun build": (folder) => {
    tool("bun", "build", "server.mjs", "--target=node", "--outfile", join(folder, "server.mjs"));
    return "server.mjs";
  },
  "esbuild, as an ES module": byEsbuild("esm", "server.mjs"),
  "esbuild, as CommonJS": byEsbuild("cjs", "server.cjs"),
};

test.each(Object.entries(PACKAGERS))("what %s makes runs away from node_modules", (_, pack) => {
  const folder = mkdtempSync(join(tmpdir(), "neap-deployed-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  expect(run(process.execPath, join(folder, pack(folder)))).toBe(PRINTED);
});
