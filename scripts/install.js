// Installs the dependencies unless they are all there, so that `npm start` works on a fresh clone.

import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./build/files.js";

const readJson = (path) => JSON.parse(readFileSync(join(ROOT, path), "utf8"));

function isInstalled([folder, { version, optional }]) {
  const manifest = join(folder, "package.json");
  return optional || (existsSync(join(ROOT, manifest)) && readJson(manifest).version === version);
}

if (!Object.entries(readJson("package-lock.json").packages).every(isInstalled)) {
  // Whoever runs this builds next, and may not need all that `prepare` builds.
  const command = "npm install --ignore-scripts --include=dev --no-audit --no-fund --no-save";
  process.exitCode = spawnSync(command, { cwd: ROOT, shell: true, stdio: "inherit" }).status ?? 1;
}
