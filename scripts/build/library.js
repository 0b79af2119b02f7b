// The library: one module that runs anywhere, faster ways into it for Node, one module for workerd,
// and the declarations.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { bundle, exportsOf } from "./bundle.js";
import { writeWithCodeCache } from "./code-cache.js";
import { DIST, ROOT, writeAtomically } from "./files.js";
import { kernelFromFile, kernelInBundle, kernelsAsModules } from "./kernel.js";
import { nearleyWithoutFormatError, standIn } from "./stand-ins.js";

const ENTRY = "src/index.ts";
const BUNDLED_LICENCES = { moo: "LICENSE", nearley: "LICENSE.txt" };

const EXERCISE = `({ Lua }) => {
  new Lua({ limits: { time: 1e4, fuel: 1e6 } }).load("return ...")({ list: [1], f() {} });
  const lua = new Lua({ libs: "all" });
  lua.globals.set("arg", []);
  lua.run(require("node:fs").readFileSync("scripts/build/warm-up.lua"), { name: "warm-up.lua" });
}`;

function bundleLibrary(plugins, options) {
  return bundle(ENTRY, {
    format: "esm",
    platform: "browser",
    inject: ["src/embed/node-host/text-codecs.ts"],
    plugins: [...plugins, nearleyWithoutFormatError()],
    ...options,
  });
}

async function buildForNode(digest) {
  const start = `(function (_, __dirname) {\n"use strict";\nconst module = {};`;
  const code = await bundleLibrary([await kernelFromFile()], {
    format: "cjs",
    banner: { js: `// neap, build ${digest}\n${start}` },
    footer: { js: "return module.exports;\n})" },
  });
  await writeWithCodeCache("library", code, EXERCISE, [[]]);
}

/** Each names what src/index.ts exports, in the form that Node finds without running the file. */
async function buildNodeEntries(names) {
  const write = async (file, format, code) => {
    const contents = `import { folderOf, libraryIn } from "./src/embed/node-host/entry.ts";\n${code}`;
    const stdin = { contents, resolveDir: ROOT };
    writeAtomically(join(DIST, file), await bundle(undefined, { entryPoints: [], stdin, format }));
  };
  const folder = "import.meta.dirname ?? folderOf(import.meta.url)";
  await write("node.js", "esm", `export const { ${names} } = libraryIn(${folder});`);
  await write("node.cjs", "cjs", `export const { ${names} } = libraryIn(__dirname);`);
}

export async function buildForWorkerd() {
  const plugins = [
    await kernelsAsModules(),
    standIn("src/embed/node-host/index.ts", 'export * from "./src/embed/workerd/host.ts";'),
    standIn("src/embed/runs/scheduler.ts", 'export * from "./src/embed/workerd/scheduler.ts";'),
    standIn("src/runtime/limits/platform.ts", 'export * from "./src/embed/workerd/platform.ts";'),
  ];
  const inject = ["src/embed/workerd/clock.ts"];
  const code = await bundleLibrary(plugins, { inject, external: ["*.wasm"] });
  writeAtomically(join(DIST, "workerd.js"), code);
}

export async function buildLibrary(digest) {
  await buildForNode(digest);
  const code = await bundleLibrary([await kernelInBundle()]);
  writeAtomically(join(DIST, "index.js"), code);
  await buildNodeEntries(await exportsOf(ENTRY));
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
  // TypeScript too must see one set of classes, and a CommonJS file cannot import an ES module's.
  writeAtomically(join(DIST, "node.d.cts"), reference + declarations);
  writeAtomically(join(DIST, "node.d.ts"), 'export * from "./node.cjs";\n');
}
