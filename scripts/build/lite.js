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

/** By the file that stands in, the files that it replaces. */
const STAND_INS = {
  "src/embed/workerd/host.ts": ["src/embed/node-host/index.ts"],
  "src/embed/lite/platform.ts": ["src/runtime/limits/platform.ts"],
  "src/embed/lite/registry.ts": ["src/embed/objects/registry.ts"],
  "src/embed/lite/resources.ts": ["src/embed/runs/resources.ts", "src/embed/values/iterators.ts"],
  "src/embed/lite/reading.ts": ["stdlib/files.ts", "stdlib/io/read.ts", "stdlib/io/read-buffer.ts"],
};

export const LITE_PLUGINS = [
  ...Object.entries(STAND_INS).flatMap(([file, replaced]) =>
    replaced.map((path) => standIn(path, `export * from "./${file}";`)),
  ),
  // Only a restored job has to check its modules.
  standIn("stdlib/package/digests.ts", "export function* admitModule() {}"),
  bareLua,
  deferral(leaveOut),
];
