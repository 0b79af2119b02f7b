// A bundle as one function, and V8's code cache for it: see src/embed/node-host/code-cache.ts.

import { execFileSync } from "node:child_process";
import { copyFileSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { transform } from "esbuild";
import { bundle } from "./bundle.js";
import { DIST, ROOT, SCRATCH, writeAtomically } from "./files.js";
import { KERNEL_FILE } from "./kernel.js";

/** Has `exercise` put the bundle to typical use, and then saves all that V8 compiled for it. */
const cacheMaker = (name, exercise) => `
  import { writeFileSync } from "node:fs";
  import { loadWithCodeCache } from "./src/embed/node-host/code-cache.ts";
  const [folder, output] = process.argv.splice(2, 2);
  // V8 refuses a cache that was saved under other flags than it is loaded with.
  require("node:v8").setFlagsFromString = () => {};
  const loaded = loadWithCodeCache(folder, ${JSON.stringify(name)});
  process.on("exit", () => writeFileSync(output, loaded.makeCodeCache()));
  (${exercise})(loaded.run(require));
`;

/** Writes `name`.cjs and `name`.cache. The exercise runs once for each list of arguments. */
export async function writeWithCodeCache(name, spaced, exercise, argumentLists) {
  // Every page that a start reads costs time. The first line names the build, and names stay for profiles.
  const compact = await transform(spaced, { minifyWhitespace: true, lineLimit: 200 });
  const code = spaced.slice(0, spaced.indexOf("\n") + 1) + compact.code;
  if (Buffer.byteLength(code) !== code.length) throw new Error(`${name}.cjs has to be ASCII`);
  const folder = join(SCRATCH, `code-cache-${name}-${process.pid}`);
  const [maker, output] = [join(folder, "maker.cjs"), join(folder, "output")];
  const stdin = { contents: cacheMaker(name, exercise), resolveDir: ROOT };
  const env = { XDG_CACHE_HOME: folder, SystemRoot: process.env.SystemRoot };
  try {
    writeAtomically(join(folder, `${name}.cjs`), code);
    copyFileSync(join(DIST, KERNEL_FILE), join(folder, KERNEL_FILE));
    writeAtomically(maker, await bundle(undefined, { entryPoints: [], stdin, format: "cjs" }));
    for (const args of argumentLists) {
      execFileSync(process.execPath, [maker, folder, output, ...args], {
        cwd: ROOT,
        env,
        stdio: ["ignore", "pipe", "inherit"],
      });
    }
    writeAtomically(join(DIST, `${name}.cjs`), code);
    writeAtomically(join(DIST, `${name}.cache`), readFileSync(output));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
