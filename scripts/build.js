// Builds dist/, skipping what is up to date. --force skips nothing.
// --fast leaves out the declarations, neap/lite, the playground and the module for workerd.

import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { buildCommandLine } from "./build/command-line.js";
import { DIST, sourceDigest, writeAtomically } from "./build/files.js";
import {
  buildDeclarations,
  buildForAnywhere,
  buildForNode,
  buildForWorkerd,
  buildLite,
} from "./build/library.js";
import { buildPlayground } from "./build/playground.js";
import { generateGrammar, GRAMMAR_FILE, TABLES_FILE } from "./grammar.js";

const { values: flags } = parseArgs({
  options: { fast: { type: "boolean" }, force: { type: "boolean" } },
});
const digest = sourceDigest();

async function unlessCurrent(name, outputs, build) {
  const stampFile = join(DIST, `.${name}.stamp`);
  const isCurrent =
    [stampFile, ...outputs].every(existsSync) && readFileSync(stampFile, "utf8") === digest;
  if (isCurrent && !flags.force) return;
  writeAtomically(stampFile, "");
  await build();
  writeAtomically(stampFile, digest);
}

async function buildCode() {
  await generateGrammar();
  await Promise.all([buildForNode(digest), buildForAnywhere(), buildCommandLine(digest)]);
}

const inDist = (...names) => names.map((name) => join(DIST, name));
const library = inDist("index.js", "node.js", "node.cjs");
const commandLine = inDist("neap.cjs", "cli.cjs", "lab.cjs");
await unlessCurrent("code", [GRAMMAR_FILE, TABLES_FILE, ...library, ...commandLine], buildCode);
if (!flags.fast) {
  await unlessCurrent("workerd", inDist("workerd.js"), buildForWorkerd);
  await unlessCurrent("types", inDist("index.d.ts", "node.d.ts", "node.d.cts"), buildDeclarations);
  await unlessCurrent("lite", inDist("lite.js", "lite-node.js"), buildLite);
  await unlessCurrent("playground", inDist("playground.html"), buildPlayground);
}
