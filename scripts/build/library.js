// The library: one module that runs anywhere, a faster way into it for Node, and its declarations.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { bundle } from "./bundle.js";
import { writeWithCodeCache } from "./code-cache.js";
import { DIST, ROOT, writeAtomically } from "./files.js";

const ENTRY = "src/index.ts";
const BUNDLED_LICENCES = { moo: "LICENSE", nearley: "LICENSE.txt" };

const EXERCISE = `({ Lua }) => {
  new Lua({ limits: { time: 1e4, fuel: 1e6 } }).load("return ...")({ list: [1], f() {} });
  const lua = new Lua({ libs: "all" });
  lua.globals.set("arg", []);
  lua.run(require("node:fs").readFileSync("scripts/build/warm-up.lua"), { name: "warm-up.lua" });
}`;

async function buildForNode(digest, plugins) {
  const banner = {
    js: `// neap, build ${digest}\n(function () {\n"use strict";\nconst module = {};`,
  };
  const footer = { js: "return module.exports;\n})" };
  const code = await bundle(ENTRY, { format: "cjs", platform: "browser", plugins, banner, footer });
  await writeWithCodeCache("library", code, EXERCISE, [[]]);
  writeAtomically(
    join(DIST, "node.js"),
    await bundle("src/embed/node-host/entry.ts", { format: "esm" }),
  );
}

export async function buildLibrary(digest, plugins) {
  await buildForNode(digest, plugins);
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
