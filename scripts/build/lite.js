// `neap/lite` is the library without some of its parts.

import { readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { deferral, rewriteDeferred, withEagerImports } from "./deferral.js";
import { ROOT } from "./files.js";
import { standIn } from "./stand-ins.js";

/** By part, what its error calls it. */
const LEFT_OUT = {
  array: "neap.array, which typed arrays need,",
  compiler: "the compiled tier",
  dumps: "a binary chunk",
  encodings: "a float mode other than the default",
  environment: "lua.environment",
  files: "the option 'fs'",
  input: "the option 'stdin'",
  generator: "the kernel's generator",
  hooks: "debug.sethook",
  jobs: "a job",
  lfs: "the built-in module 'lfs'",
  lua51: "Lua 5.1",
  lua55: "Lua 5.5",
  objects: "exposing an object, a class, a view or an iterator",
  slices: "the option 'slice'",
  snapshots: "saving and restoring",
  tiering: "the compiled tier",
  wasm: "generating code",
  "zone-files": "reading time zones",
  verifier: "the heap verifier",
};
/** Whatever these defer is left out too. */
const REGISTRIES = ["stdlib/modules.ts", "stdlib/c-modules.ts"];

function leaveOut(source, importer) {
  const from = relative(ROOT, importer).replaceAll("\\", "/");
  const helper = JSON.stringify(join(ROOT, "src/embed/lite/left-out.ts"));
  const stubbed = rewriteDeferred(source, importer, (name, part) => {
    // Host functions need this file too, to count the arguments that they keep.
    if (from === "src/embed/objects/stores.ts") return undefined;
    const module = from === REGISTRIES[0] ? `neap.${part}` : part;
    const feature = REGISTRIES.includes(from) ? `the built-in module '${module}'` : LEFT_OUT[part];
    const stub = `${name}$(${JSON.stringify(feature)}, ${/^(stdlib|src\/runtime)\//.test(from)})`;
    return feature && `import { leftOut as ${name}$ } from ${helper}; const ${name} = ${stub};`;
  });
  return withEagerImports(stubbed);
}

/** The libraries' own Lua has no long strings, so a line's indentation and comment can go. */
const bareLua = {
  name: "Lua without comments",
  setup: (build) =>
    build.onLoad({ filter: /\.lua$/ }, ({ path }) => ({
      contents: readFileSync(path, "utf8").replace(/^ *(--.*)?/gm, ""),
      loader: "text",
    })),
};

export const LITE_PLUGINS = [
  standIn("src/embed/node-host/index.ts", 'export * from "./src/embed/workerd/host.ts";'),
  standIn("src/runtime/limits/platform.ts", 'export * from "./src/embed/lite/platform.ts";'),
  standIn("src/embed/objects/registry.ts", 'export * from "./src/embed/lite/registry.ts";'),
  bareLua,
  deferral(leaveOut),
];
