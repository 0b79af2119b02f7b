// The library: files for Node, one module that runs anywhere, one for workerd, and the declarations.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { transform } from "esbuild";
import { declarationsApart } from "./declarations.js";
import { DIST, ROOT, writeAtomically } from "./files.js";
import { LITE_PLUGINS } from "./lite.js";
import { mangle } from "./mangle.js";
import { prebuiltAsFiles, prebuiltForLite, prebuiltInBundle } from "./prebuilt.js";
import { moduleOf, writeCommonJs, writeModules } from "./program.js";
import { nearleyWithoutFormatError, standIn } from "./stand-ins.js";

const ENTRY = "src/index.ts";
const ENTRY_WITH_TOOLS = "src/with-tools.ts";
/** The entries that take the classes of `neap`, by the names of their declarations. */
const OTHER_ENTRIES = { tools: "src/tools/index.ts", lab: "src/lab/index.ts" };
const BUNDLED_LICENCES = {
  moo: "LICENSE",
  nearley: "LICENSE.txt",
  "@vscode/debugadapter": "License.txt",
};

/** jsdom hides these two globals of Node's. */
const TEXT_CODECS = `const { TextEncoder, TextDecoder } =
  "TextEncoder" in globalThis && "TextDecoder" in globalThis ? globalThis : process.getBuiltinModule("node:util");`;

const optionsWith = (plugins) => ({
  platform: "browser",
  banner: { js: TEXT_CODECS },
  plugins: [...plugins, nearleyWithoutFormatError()],
});

/** `name`.js, which gives `import` the classes of `name`.cjs. */
export function writeImportEntry(name, names) {
  // Node scans a CommonJS file that is imported for its exports, which takes milliseconds if it is large.
  writeAtomically(
    join(DIST, `${name}-bridge.cjs`),
    `const library = require("./${name}.cjs");\nmodule.exports = library;\n`,
  );
  writeAtomically(
    join(DIST, `${name}.js`),
    `import library from "./${name}-bridge.cjs";\nexport const { ${names} } = library;\n`,
  );
}

export async function buildForNode(digest) {
  const options = optionsWith(await prebuiltInBundle());
  const { names, toolNames } = await writeCommonJs("node", digest, ENTRY_WITH_TOOLS, options);
  writeImportEntry("node", names);
  writeImportEntry("node-tools", toolNames);
}

/** It needs the declarations, for the names that have to stay. */
export async function buildLite() {
  const { wasm, plugins } = await prebuiltForLite();
  const code = await mangle(
    await moduleOf(ENTRY, optionsWith([...plugins, ...LITE_PLUGINS])),
    wasm,
  );
  writeAtomically(join(DIST, "lite.js"), code);
  const options = {
    format: "cjs",
    minifyWhitespace: true,
    lineLimit: 200,
    banner: '"use strict";',
  };
  writeAtomically(join(DIST, "lite-node.cjs"), (await transform(code, options)).code);
  writeImportEntry("lite-node", Object.keys(await import(pathToFileURL(join(DIST, "lite.js")))));
}

export async function buildForWorkerd() {
  const plugins = [
    ...(await prebuiltAsFiles()),
    standIn("src/embed/node-host/index.ts", 'export * from "./src/embed/workerd/host.ts";'),
    standIn("src/embed/runs/scheduler.ts", 'export * from "./src/embed/workerd/scheduler.ts";'),
    standIn("src/runtime/limits/platform.ts", 'export * from "./src/embed/workerd/platform.ts";'),
  ];
  const inject = ["src/embed/workerd/clock.ts"];
  await writeModules("workerd", ENTRY_WITH_TOOLS, {
    ...optionsWith(plugins),
    inject,
    external: ["*.wasm"],
  });
}

export async function buildForAnywhere() {
  const options = optionsWith(await prebuiltInBundle({ isForPages: true }));
  await writeModules("index", ENTRY_WITH_TOOLS, options);
  const licences = Object.entries(BUNDLED_LICENCES).map(
    ([name, file]) => `${name}\n\n${readFileSync(join(ROOT, "node_modules", name, file), "utf8")}`,
  );
  writeAtomically(join(DIST, "BUNDLED-LICENSES.txt"), licences.join("\n\n"));
}

export async function buildDeclarations() {
  const { generateDtsBundle } = await import("dts-bundle-generator");
  const output = { noBanner: true, exportReferencedTypes: false };
  const entries = [ENTRY, ...Object.values(OTHER_ENTRIES)].map((path) => ({
    filePath: join(ROOT, path),
    output,
  }));
  const [declarations, ...others] = generateDtsBundle(entries, {
    preferredConfigPath: join(ROOT, "tsconfig.declarations.json"),
  });
  // For Symbol.dispose, whichever `lib` the user's program has.
  const reference = '/// <reference lib="esnext.disposable" />\n';
  writeAtomically(join(DIST, "index.d.ts"), reference + declarations);
  // TypeScript too must see one set of classes, and a CommonJS file cannot import an ES module's.
  writeAtomically(join(DIST, "node.d.cts"), reference + declarations);
  writeAtomically(join(DIST, "node.d.ts"), 'export * from "./node.cjs";\n');
  for (const [index, name] of Object.keys(OTHER_ENTRIES).entries()) {
    const own = await declarationsApart(others[index], declarations, "./node.cjs");
    writeAtomically(join(DIST, `${name}.d.cts`), reference + own);
    writeAtomically(join(DIST, `${name}.d.ts`), `export * from "./${name}.cjs";\n`);
  }
}
