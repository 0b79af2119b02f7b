// Builds dist/, skipping what is up to date. --fast leaves out the declarations; --force skips nothing.

import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { buildCommandLine } from "./build/command-line.js";
import { DIST, sourceDigest, writeAtomically } from "./build/files.js";
import { prebuiltKernel } from "./build/kernel.js";
import { buildDeclarations, buildLibrary } from "./build/library.js";
import { generateGrammar, GRAMMAR_FILE, TABLES_FILE } from "./grammar.js";

const { values: flags } = parseArgs({
  options: { fast: { type: "boolean" }, force: { type: "boolean" } },
});
const digest = sourceDigest();

async function unlessCurrent(name, outputs, build) {
  const stampFile = join(DIST, `.${name}.stamp`);
  const stamp = `${digest} ${process.version}`;
  const isCurrent =
    [stampFile, ...outputs].every(existsSync) && readFileSync(stampFile, "utf8") === stamp;
  if (isCurrent && !flags.force) return;
  writeAtomically(stampFile, "");
  await build();
  writeAtomically(stampFile, stamp);
}

async function buildCode() {
  await generateGrammar();
  const plugins = [await prebuiltKernel()];
  await Promise.all([buildLibrary(digest, plugins), buildCommandLine(digest, plugins)]);
}

const bundles = ["index.js", "node.js", "library.cjs", "neap.cjs", "cli.cjs", "lab.cjs"].map(
  (name) => join(DIST, name),
);
await unlessCurrent("code", [GRAMMAR_FILE, TABLES_FILE, ...bundles], buildCode);
if (!flags.fast) await unlessCurrent("types", [join(DIST, "index.d.ts")], buildDeclarations);
