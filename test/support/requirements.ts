/** Tests that need something that npm does not install. CI installs it all, so there none may skip. */

import { spawnSync } from "node:child_process";
import type { TestContext } from "vitest";

const known = new Map<string, boolean>();

/** Whether the command exists and succeeds with these arguments. */
export function canRun(command: string, ...args: string[]): boolean {
  const key = [command, ...args].join("\0");
  if (!known.has(key)) known.set(key, spawnSync(command, args, { stdio: "ignore" }).status === 0);
  return known.get(key) === true;
}

/** Skips the running test unless `isPresent`, or fails it when CI is "true". */
export function needs(context: TestContext, name: string, isPresent: boolean): void {
  if (isPresent) return;
  if (process.env.CI === "true") throw new Error(`${name} is not installed`);
  context.skip(`${name} is not installed`);
}

export function needsLua(context: TestContext, version = "5.4"): void {
  needs(context, `lua${version}`, canRun(`lua${version}`, "-v"));
}
