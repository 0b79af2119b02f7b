// esbuild plugins that put other code in the place of a file.

import { readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { join } from "node:path";
import { ROOT } from "./files.js";

/** `path` is from the root, and so are the paths that `contents` imports. */
export function standIn(path, contents) {
  const filter = new RegExp(`[\\\\/]${path.replaceAll("/", "[\\\\/]")}$`);
  return {
    name: `stand-in for ${path}`,
    setup: (build) => build.onLoad({ filter }, () => ({ contents, resolveDir: ROOT })),
  };
}

/** Node's modules are fetched by the chunk that imports them, so the others still load in a browser. */
export const builtinsAtFirstUse = {
  name: "Node's modules",
  setup(build) {
    build.onResolve({ filter: /^[a-z]/ }, ({ path }) =>
      isBuiltin(path) ? { path, namespace: "builtin" } : undefined,
    );
    build.onLoad({ filter: /./, namespace: "builtin" }, ({ path }) => ({
      contents: `module.exports = process.getBuiltinModule("${path}");`,
    }));
  },
};

const NEARLEY = "node_modules/nearley/lib/nearley.js";
const REPORTS = /^ {4}\w+\.prototype\.(format|report\w*)Error = .*?^ {4}\}/gms;

/** neap words its own errors, and webpack's minifier makes code that does not parse out of `formatError`. */
export function nearleyWithoutFormatError() {
  const source = readFileSync(join(ROOT, NEARLEY), "utf8");
  if (source.match(REPORTS)?.length !== 3)
    throw new Error(`${NEARLEY} has other reports to leave out`);
  return standIn(NEARLEY, source.replace(REPORTS, ""));
}
