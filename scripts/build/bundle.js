// esbuild, as every bundle uses it.

import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { build, transform } from "esbuild";
import { deferral, withEagerImports } from "./deferral.js";
import { DIST, ROOT, writeAtomically } from "./files.js";

const loader = { ".lua": "text" };
const TOP_LEVEL_VAR = /^var ([\w$]+|[[{][\w$, :]+[\]}]) = /gm;

/** The text of the bundle of `entry`. Unless one of `plugins` sees to them, deferred imports are ordinary ones. */
export async function bundle(entry, { plugins = [], ...options }) {
  const { outputFiles } = await build({
    absWorkingDir: ROOT,
    entryPoints: [entry],
    bundle: true,
    write: false,
    loader,
    platform: "node",
    target: "node20.19",
    logLevel: "warning",
    plugins: [...plugins, deferral(withEagerImports)],
    ...options,
  });
  return restoreClassNames(await restoreConstants(outputFiles[0].text));
}

/**
 * Runs a module that imports the project's TypeScript, by paths from the root. Its bundle stays in a
 * file, so that the stack trace of an error in it leads somewhere.
 */
export async function importSource(name, contents) {
  const stdin = { contents, resolveDir: ROOT };
  const path = join(DIST, `.${name}.mjs`);
  writeAtomically(path, await bundle(undefined, { entryPoints: [], stdin, format: "esm" }));
  return import(pathToFileURL(path));
}

/**
 * esbuild declares everything at the top level with `var`, which V8 must load at each use, while it
 * folds a `const` into optimised code. So this makes a constant of all that is never assigned.
 */
async function restoreConstants(code) {
  const { warnings } = await transform(code.replace(TOP_LEVEL_VAR, "const $1 = "), {
    logLevel: "silent",
    logLimit: 0,
  });
  const assigned = new Set(
    warnings.filter(({ id }) => id === "assign-to-constant").map(({ text }) => text.split('"')[1]),
  );
  return code.replace(TOP_LEVEL_VAR, (declaration, target) =>
    target.split(/[^\w$]+/).some((name) => assigned.has(name)) ? declaration : `const ${target} = `,
  );
}

/** esbuild calls a class that mentions itself `_Name`, which is what `console.log` would then show. */
function restoreClassNames(code) {
  const start = /^const (\w+) = class _\1\b/gm;
  const names = [...code.matchAll(start)].map(([, name]) => name);
  return names.length === 0
    ? code
    : code.replace(start, "class $1").replace(new RegExp(`\\b_(${names.join("|")})\\b`, "g"), "$1");
}
