// The command line: a launcher, the bundle that it loads, and V8's code cache for that bundle.

import { execFileSync } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { bundle } from "./bundle.js";
import { DIST, ROOT, SCRATCH, writeAtomically } from "./files.js";

/** Runs the bundle on a typical script, and then saves all that V8 compiled for it. */
const CACHE_MAKER = `
  import { writeFileSync } from "node:fs";
  import { loadWithCodeCache } from "./src/cli/code-cache.ts";
  const [folder, output] = process.argv.splice(2, 2);
  // V8 refuses a cache that was saved under other flags than it is loaded with.
  require("node:v8").setFlagsFromString = () => {};
  const loaded = loadWithCodeCache(folder, require);
  process.on("exit", () => writeFileSync(output, loaded.makeCodeCache()));
  loaded.run();
`;

async function makeCodeCache(code) {
  const folder = join(SCRATCH, `code-cache-${process.pid}`);
  const [maker, output] = [join(folder, "maker.cjs"), join(folder, "output")];
  const stdin = { contents: CACHE_MAKER, resolveDir: ROOT };
  const env = { XDG_CACHE_HOME: folder, SystemRoot: process.env.SystemRoot };
  const run = (args) =>
    execFileSync(process.execPath, [maker, folder, output, ...args], {
      cwd: ROOT,
      env,
      stdio: ["ignore", "pipe", "inherit"],
    });
  try {
    writeAtomically(join(folder, "cli.cjs"), code);
    writeAtomically(maker, await bundle(undefined, { entryPoints: [], stdin, format: "cjs" }));
    // The script is parsed and cached, and the module that it loads is in the cache already.
    run(["-e", "loadfile 'scripts/build/warm-up-compiler.lua'"]);
    run(["scripts/build/warm-up.lua"]);
    return readFileSync(output);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export async function buildCommandLine(digest, plugins) {
  const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  const options = {
    format: "cjs",
    plugins,
    define: { BUILD_INFO: JSON.stringify({ version, digest }) },
  };
  const label = `// neap ${version}, build ${digest}`;
  const [launcher, cli, lab] = await Promise.all([
    bundle("src/cli/launcher.ts", { format: "cjs", banner: { js: "#!/usr/bin/env node" } }),
    bundle("src/cli/main.ts", {
      ...options,
      banner: { js: `${label}\n(function (require) {` },
      footer: { js: "})" },
    }),
    bundle("src/lab/main.ts", { ...options, banner: { js: label } }),
  ]);
  if (Buffer.byteLength(cli) !== cli.length)
    throw new Error("the launcher needs cli.cjs to be ASCII");
  writeAtomically(join(DIST, "lab.cjs"), lab);
  writeAtomically(join(DIST, "cli.cjs"), cli);
  writeAtomically(join(DIST, "neap.cjs"), launcher, 0o755);
  writeAtomically(join(DIST, "cli.cache"), await makeCodeCache(cli));
}
