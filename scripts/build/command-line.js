// The command line: a launcher, the bundle that it loads, and V8's code cache for that bundle.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { bundle } from "./bundle.js";
import { writeWithCodeCache } from "./code-cache.js";
import { DIST, ROOT, writeAtomically } from "./files.js";
import { kernelFromFile } from "./kernel.js";

/** Lua code that loads a file large enough for the cache of chunks to come into use. */
const loadPadded = (name) => `local path = os.getenv "XDG_CACHE_HOME" .. "/${name}.lua"
  io.open(path, "w"):write("return '${name}'", (" "):rep(1e4)):close() dofile(path)`;

export async function buildCommandLine(digest) {
  const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  const options = {
    format: "cjs",
    plugins: [await kernelFromFile()],
    define: { BUILD_INFO: JSON.stringify({ version, digest }) },
  };
  const label = `// neap ${version}, build ${digest}`;
  const [launcher, cli, lab] = await Promise.all([
    bundle("src/cli/launcher.ts", { format: "cjs", banner: { js: "#!/usr/bin/env node" } }),
    bundle("src/cli/main.ts", {
      ...options,
      banner: { js: `${label}\n(function (require, __dirname) {` },
      footer: { js: "})" },
    }),
    bundle("src/lab/main.ts", { ...options, banner: { js: label } }),
  ]);

  writeAtomically(join(DIST, "lab.cjs"), lab);

  writeAtomically(join(DIST, "neap.cjs"), launcher, 0o755);
  // The last run both reads a chunk from the cache and adds one.
  await writeWithCodeCache("cli", cli, "() => {}", [
    ["-e", loadPadded("first"), "-e", "loadfile 'scripts/build/warm-up-compiler.lua'"],
    ["-e", loadPadded("second"), "scripts/build/warm-up.lua"],
  ]);
}
