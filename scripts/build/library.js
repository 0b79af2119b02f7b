// The library: one module for Node and browsers alike, and one file of declarations.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { bundle } from "./bundle.js";
import { DIST, ROOT, writeAtomically } from "./files.js";

const ENTRY = "src/index.ts";
const BUNDLED_LICENCES = { moo: "LICENSE", nearley: "LICENSE.txt" };

export async function buildLibrary(plugins) {
  const code = await bundle(ENTRY, { format: "esm", platform: "browser", plugins });
  writeAtomically(join(DIST, "index.js"), code);
  const licences = Object.entries(BUNDLED_LICENCES).map(
    ([name, file]) => `${name}\n\n${readFileSync(join(ROOT, "node_modules", name, file), "utf8")}`,
  );
  writeAtomically(join(DIST, "BUNDLED-LICENSES.txt"), licences.join("\n\n"));
}

export async function buildDeclarations() {
  const { generateDtsBundle } = await import("dts-bundle-generator");
  const output = { noBanner: true, exportReferencedTypes: false };
  const [declarations] = generateDtsBundle([{ filePath: join(ROOT, ENTRY), output }], {
    preferredConfigPath: join(ROOT, "tsconfig.declarations.json"),
  });
  // For Symbol.dispose, whichever `lib` the user's program has.
  const reference = '/// <reference lib="esnext.disposable" />\n';
  writeAtomically(join(DIST, "index.d.ts"), reference + declarations);
}
