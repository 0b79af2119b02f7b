// Generates the default mode's kernel now, so that no program has to at start-up.

import { importSource } from "./bundle.js";

const GENERATOR = `
  import { generateStandardKernel } from "./stdlib/vm.ts";
  import { DEFAULT_MODE, parseMode } from "./src/value/modes.ts";
  export const mode = DEFAULT_MODE;
  export const bytes = generateStandardKernel(parseMode(mode));
`;

/** An esbuild plugin that stands in for src/kernel/prebuilt.ts. */
export async function prebuiltKernel() {
  const { mode, bytes } = await importSource(GENERATOR);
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
