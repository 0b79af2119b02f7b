// Paths, and writing that is safe while another build or a program reads the same files.

import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync } from "node:fs";
import { renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const DIST = join(ROOT, "dist");
export const SCRATCH = join(ROOT, "node_modules/.cache/neap");

const SOURCE_FOLDERS = ["lang", "src", "stdlib", "scripts"];
const SETTINGS = ["package.json", "package-lock.json", "tsconfig.json"];
const SOURCE_FILE = /(?<!\.generated)\.(ts|js|ne|lua|css|html)$/;

export function writeAtomically(path, contents, mode = 0o644) {
  const draft = `${path}.${process.pid}.tmp`;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(draft, contents, { mode });
  renameSync(draft, path);
}

/** An expression for plain data. V8 reads JSON several times faster than a literal. */
export const asCode = (data) => `JSON.parse(${JSON.stringify(JSON.stringify(data))})`;

/** Changes whenever anything that goes into the build does. */
export function sourceDigest() {
  const sources = SOURCE_FOLDERS.flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true })
      .filter((name) => SOURCE_FILE.test(name))
      .map((name) => join(folder, name)),
  );
  const hash = createHash("sha256");
  for (const name of [...sources.sort(), ...SETTINGS]) {
    const path = join(ROOT, name);
    if (existsSync(path)) hash.update(`\0${name}\0`).update(readFileSync(path));
  }
  return hash.digest("hex").slice(0, 16);
}
