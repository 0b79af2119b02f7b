/** The `neap` executable. It stays small and plain, so that an old Node can parse it. */

import { bestEffort, userFolder } from "./user-folders.ts";

const PROGRAM = "./cli.cjs";

/** Node has this from 22.8. */
interface CompileCache {
  enableCompileCache?(folder: string): unknown;
}

function start(): void {
  const isCacheOff = ["--no-cache", "--sandbox"].some((flag) => process.argv.includes(flag));
  const modules = process.getBuiltinModule("node:module") as CompileCache;
  // Node's own choice of folder is one that other users can write to.
  if (!isCacheOff && !process.env.NEAP_NO_CACHE)
    bestEffort(() => modules.enableCompileCache?.(`${userFolder("cache")}-node`));
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  require(PROGRAM);
}

if (typeof process.getBuiltinModule === "function") start();
else {
  console.error(`neap: Node ${process.versions.node} is too old; it takes 20.19, or 22.3 or later`);
  process.exitCode = 1;
}
