import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { inject } from "vitest";

export const FOLDER = inject("folder");

export const inProject = (...path: string[]): string => join(FOLDER, ...path);

/** Runs a program in the installed project, and gives all that it printed. */
export function run(command: string, ...args: string[]): string {
  const { stdout, stderr, status, error } = spawnSync(command, args, {
    cwd: FOLDER,
    encoding: "utf8",
    env: { ...process.env, DENO_NO_UPDATE_CHECK: "1", DO_NOT_TRACK: "1" },
    timeout: 110_000,
  });
  if (status !== 0) throw error ?? new Error(stdout + stderr);
  return stdout + stderr;
}
