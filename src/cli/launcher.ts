/** The `neap` executable. It stays small, because V8 must parse it without a code cache. */

import { loadWithCodeCache } from "../embed/node-host/code-cache.ts";

if (typeof process.getBuiltinModule === "function")
  loadWithCodeCache(__dirname, "cli").run(require);
else {
  console.error(`neap: Node ${process.versions.node} is too old; it takes 20.19, or 22.3 or later`);
  process.exitCode = 1;
}
