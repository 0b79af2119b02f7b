/** Copies project/ to a temporary folder, and installs its tools and the packed package there. */

import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { TestProject } from "vitest/node";

declare module "vitest" {
  interface ProvidedContext {
    folder: string;
  }
}

const QUIET = {
  npm_config_audit: "false",
  npm_config_fund: "false",
  npm_config_update_notifier: "false",
};

export default function install(project: TestProject): () => void {
  const kept = process.env.NEAP_PLATFORMS_FOLDER;
  const folder = kept ?? realpathSync(mkdtempSync(join(tmpdir(), "neap-platforms-")));
  const remove = (): void => void (kept ?? rmSync(folder, { recursive: true, force: true }));
  const npm = (...args: string[]): string =>
    execFileSync("npm", args, { cwd: folder, env: { ...process.env, ...QUIET }, encoding: "utf8" });
  try {
    cpSync(join(import.meta.dirname, "project"), folder, { recursive: true });
    const packed = npm("pack", "--ignore-scripts", "--silent", project.config.root);
    npm("install", "--prefer-offline", `./${packed.trim().split("\n").at(-1)}`);
  } catch (error) {
    remove();
    throw error;
  }
  project.provide("folder", folder);
  return remove;
}
