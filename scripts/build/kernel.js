// Generates the default mode's kernel now, so that no program has to at start-up. Each function here
// gives a stand-in for src/kernel/prebuilt.ts, which gets at the kernel in its own way.

import { join } from "node:path";
import { importSource } from "./bundle.js";
import { DIST, writeAtomically } from "./files.js";
import { standIn } from "./stand-ins.js";

const PREBUILT = "src/kernel/prebuilt.ts";
export const KERNEL_FILE = "kernel.wasm";
/** For `debug.sethook`, where it cannot be generated. */
export const TRACED_KERNEL_FILE = "kernel-traced.wasm";

const GENERATOR = `
  import { kernelName } from "./src/kernel/generate.ts";
  import { PLAIN } from "./src/kernel/variant.ts";
  import { DEFAULT_MODE, parseMode } from "./src/value/modes.ts";
  import { STANDARD_KERNELS } from "./stdlib/vm.ts";
  export function generate(traced) {
    const [mode, variant] = [parseMode(DEFAULT_MODE), { ...PLAIN, traced }];
    const bytes = STANDARD_KERNELS.generate(mode, variant);
    return { key: JSON.stringify(kernelName(mode, variant)), bytes };
  }
`;

let generator;
const kernels = new Map();

async function kernelFor(file) {
  const { generate } = await (generator ??= importSource("kernel-generator", GENERATOR));
  if (!kernels.has(file)) {
    kernels.set(file, generate(file === TRACED_KERNEL_FILE));
    writeAtomically(join(DIST, file), kernels.get(file).bytes);
  }
  return kernels.get(file);
}

/** For Node, where reading a file is the fastest. */
export async function kernelFromFile() {
  const { key } = await kernelFor(KERNEL_FILE);
  return standIn(
    PREBUILT,
    `const read = () => process.getBuiltinModule("node:fs").readFileSync(__dirname + "/${KERNEL_FILE}");
    export const PREBUILT = { kernels: { ${key}: () => new WebAssembly.Module(read()) } };`,
  );
}

/** For browsers and bundlers, where a second file could not be had at once. */
export async function kernelInBundle() {
  const { key, bytes } = await kernelFor(KERNEL_FILE);
  return standIn(
    PREBUILT,
    `import { compileWasm } from "./src/kernel/compile-wasm.ts";
    import { toBytes } from "./lang/bytes.ts";
    const KERNEL = "${Buffer.from(bytes).toString("base64")}";
    export const PREBUILT = { kernels: { ${key}: () => compileWasm(toBytes(atob(KERNEL))) } };`,
  );
}

/** For workerd, which compiles the modules that a worker imports, and no others. */
export async function kernelsAsModules() {
  const [plain, traced] = [await kernelFor(KERNEL_FILE), await kernelFor(TRACED_KERNEL_FILE)];
  return standIn(
    PREBUILT,
    `import plain from "./${KERNEL_FILE}";
    import traced from "./${TRACED_KERNEL_FILE}";
    const kernels = { ${plain.key}: () => plain, ${traced.key}: () => traced };
    export const PREBUILT = { kernels, onlyOn: "workerd" };`,
  );
}
