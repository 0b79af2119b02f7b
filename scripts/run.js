// Bundles a TypeScript program of this repository and runs it from the root:
// node scripts/run.js NAME ENTRY [arguments]

import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { bundle } from "./build/bundle.js";
import { ROOT, SCRATCH, writeAtomically } from "./build/files.js";

const [name, entry, ...args] = process.argv.slice(2);
const path = join(SCRATCH, `${name}.mjs`);
writeAtomically(path, await bundle(entry, { format: "esm", packages: "external" }));
const { status } = spawnSync(process.execPath, [path, ...args], { cwd: ROOT, stdio: "inherit" });
process.exitCode = status ?? 1;
