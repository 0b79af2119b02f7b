// The command line: a launcher, the program that it loads, and the lab, which is also `neap/lab`.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { bundle } from "./bundle.js";
import { DIST, ROOT, writeAtomically } from "./files.js";
import { writeImportEntry } from "./library.js";
import { prebuiltInBundle } from "./prebuilt.js";
import { writeCommonJs } from "./program.js";

export async function buildCommandLine(digest) {
  const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
  const define = { BUILD_INFO: JSON.stringify({ version, digest }) };
  const [lazy, eager] = [await prebuiltInBundle(), await prebuiltInBundle({ isEager: true })];
  const [launcher, lab] = await Promise.all([
    bundle("src/cli/launcher.ts", {
      format: "cjs",
      banner: { js: "#!/usr/bin/env node" },
      external: ["./cli.cjs"],
    }),
    // The lab loads all at once, so that no measurement includes loading.
    bundle("src/lab/main.ts", { define, plugins: eager, format: "cjs" }),
    writeCommonJs("cli", digest, "src/cli/main.ts", { define, plugins: lazy }),
  ]);
  writeAtomically(join(DIST, "neap.cjs"), launcher, 0o755);
  writeAtomically(join(DIST, "lab.cjs"), lab);
  const names = ["compare", "profile", "inspect", "modes"];
  writeAtomically(
    join(DIST, "node-lab.cjs"),
    `const { ${names} } = require("./lab.cjs").library;\nmodule.exports = { ${names} };\n`,
  );
  writeImportEntry("node-lab", names);
}
