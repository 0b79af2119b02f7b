// Generates the default mode's kernel now, so that no program has to at start-up.

import { rmSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { bundle } from "./bundle.js";
import { ROOT, SCRATCH, writeAtomically } from "./files.js";

const GENERATOR = `
  import { generateStandardKernel } from "./stdlib/vm.ts";
  import { DEFAULT_MODE, parseMode } from "./src/value/modes.ts";
  export const mode = DEFAULT_MODE;
  export const bytes = generateStandardKernel(parseMode(mode));
`;

async function generateDefaultKernel() {
  const path = join(SCRATCH, `kernel-${process.pid}.mjs`);
  const stdin = { contents: GENERATOR, resolveDir: ROOT };
  writeAtomically(path, await bundle(undefined, { entryPoints: [], stdin, format: "esm" }));
  try {
    return await import(pathToFileURL(path));
  } finally {
    rmSync(path);
  }
}

/** An esbuild plugin that stands in for src/kernel/prebuilt.ts. */
export async function prebuiltKernel() {
  const { mode, bytes } = await generateDefaultKernel();
  const contents = `
    import { toBytes } from "../../lang/bytes.ts";
    const KERNEL = "${Buffer.from(bytes).toString("base64")}";
    const decode = (text) => globalThis.Buffer?.from(text, "base64") ?? toBytes(atob(text));
    export const PREBUILT = { ${JSON.stringify(mode)}: () => decode(KERNEL) };
  `;
  return {
    name: "prebuilt-kernel",
    setup(build) {
      build.onLoad({ filter: /[\\/]kernel[\\/]prebuilt\.ts$/ }, () => ({ contents }));
    },
  };
}
