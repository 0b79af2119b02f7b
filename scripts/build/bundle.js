// esbuild, as every bundle uses it. Nothing is minified, so that profiles show real names.

import { build, transform } from "esbuild";
import { ROOT } from "./files.js";

const TOP_LEVEL_VAR = /^var ([\w$]+|[[{][\w$, :]+[\]}]) = /gm;

/** The text of the bundle of `entry`. */
export async function bundle(entry, options) {
  const { outputFiles } = await build({
    absWorkingDir: ROOT,
    entryPoints: [entry],
    bundle: true,
    write: false,
    platform: "node",
    target: "node20.19",
    logLevel: "warning",
    ...options,
  });
  return restoreConstants(outputFiles[0].text);
}

/** Runs a module that imports the project's TypeScript, by paths from the root. */
export async function importSource(contents) {
  const stdin = { contents, resolveDir: ROOT };
  const code = await bundle(undefined, { entryPoints: [], stdin, format: "esm" });
  return import(`data:text/javascript;base64,${Buffer.from(code).toString("base64")}`);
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
