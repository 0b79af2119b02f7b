// `import defer * as name from "./file.ts"`, which neither esbuild nor Vite can take as it is.

import { readFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import { ROOT } from "./files.js";
import { partOf } from "./parts.js";

const DEFERRED_IMPORT = /^import defer \* as (\w+) from "(.+)";$/gm;

/** Marks a deferred module in a bundle, for chunks.js. No such function exists. */
export const DEFER = "__defer";

/** `rewrite` gets each import's name, its part and its path as written. It may give undefined for no change. */
export function rewriteDeferred(source, importer, rewrite) {
  return source.replace(DEFERRED_IMPORT, (statement, name, path) => {
    const module = relative(ROOT, resolve(dirname(importer), path)).replaceAll("\\", "/");
    return rewrite(name, partOf(module), path) ?? statement;
  });
}

export const withEagerImports = (source) =>
  source.replace(DEFERRED_IMPORT, 'import * as $1 from "$2";');

export const markedImport = (name, part, path) =>
  `import * as ${name}$ from "${path}"; const ${name} = ${DEFER}("${part}", ${name}$);`;

export const withMarkedImports = (source, importer) =>
  rewriteDeferred(source, importer, markedImport);

/** An esbuild plugin that passes the text and the path of each TypeScript file to `rewrite`. */
export function deferral(rewrite) {
  const load = ({ path }) => ({
    contents: rewrite(readFileSync(path, "utf8"), path),
    loader: "ts",
  });
  return { name: "import defer", setup: (build) => build.onLoad({ filter: /\.ts$/ }, load) };
}
