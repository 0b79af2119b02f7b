import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { build } from "esbuild";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { EXPECTED } from "./project/exercise.cjs";
import { FOLDER, inProject } from "./support.ts";

const wasmFiles = (): string[] =>
  readdirSync(inProject("built/workerd")).filter((file) => file.endsWith(".wasm"));

/** The worker listens on loopback, and may connect to nothing. */
const configuration = (flags: string[]): string => `
  using Workerd = import "/workerd/workerd.capnp";
  const config :Workerd.Config = (
    services = [
      (name = "internet", network = (allow = [])),
      (name = "main", worker = (
        compatibilityDate = "2025-05-05",
        compatibilityFlags = ${JSON.stringify(flags)},
        modules = [
          (name = "worker.js", esModule = embed "worker.js"),
          ${wasmFiles().map((file) => `(name = "${file}", wasm = embed "${file}")`)}
        ],
      )),
    ],
    sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")],
  );`;

// As Wrangler bundles a worker.
beforeAll(async () => {
  await build({
    absWorkingDir: FOLDER,
    entryPoints: ["worker.mjs"],
    outdir: "built/workerd",
    bundle: true,
    format: "esm",
    conditions: ["workerd", "worker", "browser"],
    loader: { ".wasm": "copy" },
    assetNames: "[name]",
  });
});

describe.each([[[]], [["nodejs_compat"]]])("workerd with the flags %j", (flags) => {
  let server: ChildProcess;
  let port: number;
  const get = async (path: string): Promise<unknown> =>
    (await fetch(`http://127.0.0.1:${port}/${path}`)).json();

  beforeAll(async () => {
    const path = inProject("built/workerd/config.capnp");
    writeFileSync(path, configuration(flags));
    const { default: workerd } = createRequire(path)("workerd");
    server = spawn(workerd, ["serve", path, "--control-fd=3"], {
      stdio: ["ignore", "inherit", "inherit", "pipe"],
    });
    const [listening] = await once(server.stdio[3]!, "data");
    ({ port } = JSON.parse(listening));
  });

  afterAll(() => void server.kill("SIGKILL"));

  test("runs the library", async () => {
    expect(await get("exercise")).toEqual({ ...EXPECTED, time: "RangeError" });
  });

  test("stops a busy run by a signal", async () => {
    expect(await get("signal")).toMatch(/^TimeoutError/);
  });

  test("interprets, whatever the tier", async () => {
    expect(await get("compiled")).toEqual([5000050000, 0]);
  });

  test("refuses another float mode, and says why", async () => {
    expect(await get("floats")).toBe(
      "Error: the float mode 'nan' has to compile WebAssembly, which workerd forbids: " +
        "leave out the options 'floats' and 'version'",
    );
  });

  test("keeps the runs of requests apart, even after one that left a run behind", async () => {
    expect(await get("abandon")).toBe("left");
    expect(await Promise.all([get("stream"), get("stream"), get("stream")])).toEqual(
      Array(3).fill("xxxxx"),
    );
  });
});
