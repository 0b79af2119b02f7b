/** Runs the built command line, in a scratch folder of the test file's own. */

import { spawn, spawnSync, type ChildProcessWithoutNullStreams } from "node:child_process";
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll } from "vitest";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const NEAP = join(ROOT, "dist/neap.cjs");

const TIMEOUT_MS = 50_000;

export interface RunOptions {
  readonly input?: string | Uint8Array;
  readonly env?: NodeJS.ProcessEnv;
  readonly encoding?: BufferEncoding;
}

export interface Result {
  readonly stdout: string;
  readonly stderr: string;
  readonly status: number | null;
}

export class Workspace {
  readonly folder = realpathSync(mkdtempSync(join(tmpdir(), "neap-test-")));
  /** Without the user's Lua settings, and with a cache and a history inside the folder. */
  readonly env: NodeJS.ProcessEnv = {
    ...Object.fromEntries(
      Object.entries(process.env).filter(([name]) => !/^(LUA|NEAP)_/.test(name)),
    ),
    XDG_CACHE_HOME: this.path("cache"),
    XDG_STATE_HOME: this.path("state"),
  };

  constructor() {
    afterAll(() => rmSync(this.folder, { recursive: true, force: true }));
  }

  path(name: string): string {
    return join(this.folder, name);
  }

  /** Returns `name`. */
  write(name: string, contents: string | Uint8Array): string {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), contents);
    return name;
  }

  run(command: string, args: readonly string[], options: RunOptions = {}): Result {
    const { stdout, stderr, status, error } = spawnSync(command, args, {
      cwd: this.folder,
      env: { ...this.env, ...options.env },
      input: options.input ?? "",
      encoding: options.encoding ?? "utf8",
      timeout: TIMEOUT_MS,
      killSignal: "SIGKILL",
    });
    // A command may end without reading its input.
    if (error && (error as NodeJS.ErrnoException).code !== "EPIPE") throw error;
    return { stdout, stderr, status };
  }

  neap(args: readonly string[], options?: RunOptions): Result {
    return this.run(process.execPath, [NEAP, ...args], options);
  }

  /** A shell command, in which `neap` is the built one. */
  shell(command: string): Result {
    return this.run("sh", ["-c", `neap() { "$NEAP" "$@"; }; ${command}`], { env: { NEAP } });
  }

  start(args: readonly string[]): ChildProcessWithoutNullStreams {
    const options = { cwd: this.folder, env: this.env, timeout: TIMEOUT_MS };
    return spawn(process.execPath, [NEAP, ...args], { ...options, killSignal: "SIGKILL" });
  }
}

export function printed(stdout: string): Result {
  return { stdout, stderr: "", status: 0 };
}

export function failed(stderr: string, status = 1): Result {
  return { stdout: "", stderr, status };
}
