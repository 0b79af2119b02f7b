// What the build works out so that no program has to at start-up: the default mode's Wasm, and
// the exports of each file named `*.prebuilt.ts`, which must be plain data.

import { readdirSync } from "node:fs";
import { join } from "node:path";
import { importSource } from "./bundle.js";
import { markedImport } from "./deferral.js";
import { asCode, DIST, ROOT, writeAtomically } from "./files.js";
import { standIn } from "./stand-ins.js";

const DATA_FILES = ["src", "stdlib"].flatMap((folder) =>
  readdirSync(join(ROOT, folder), { recursive: true })
    .filter((name) => name.endsWith(".prebuilt.ts"))
    .map((name) => `${folder}/${name.replaceAll("\\", "/")}`),
);

const GENERATOR = `
  import { generateKernel } from "./src/kernel/generate.ts";
  import { KERNEL } from "./src/kernel/kernels.ts";
  import { PLAIN } from "./src/kernel/variant.ts";
  import { DEFAULT_MODE, parseMode } from "./src/value/modes.ts";
  import { LIBRARY_NAMES } from "./stdlib/index.ts";
  import { STANDARD_LIBRARY } from "./stdlib/index.wasm.ts";
  import { SIDE_MODULES } from "./stdlib/modules.wasm.ts";
  import { standardKernels } from "./stdlib/vm.ts";
  export { VERSION_NAMES } from "./stdlib/versions/index.ts";
  ${DATA_FILES.map((path, index) => `import * as data${index} from "./${path}";`).join("\n")}
  export const DATA = [${DATA_FILES.map((_, index) => `data${index}`)}];
  export const NAMES = [KERNEL, ...Object.keys(SIDE_MODULES)];
  export function generate(name, { traced = false, counted = false, version } = {}) {
    const [kernels, mode, variant] = [standardKernels(version), parseMode(DEFAULT_MODE), { ...PLAIN, traced, counted }];
    const bytes = kernels.generate(name, mode, variant);
    const suffix = traced ? "_traced" : counted ? "_counted" : version ? "_" + version.replace(".", "") : "";
    return { name: name + suffix, key: kernels.binaryName(name, mode, variant), bytes };
  }
  // The intrinsics of built-in modules keep their places, and lose their code.
  const isStandard = (name) => !name.includes(".") || [...LIBRARY_NAMES, "file"].includes(name.split(".")[0]);
  export function generateAlone() {
    const intrinsics = Object.fromEntries(
      Object.entries(STANDARD_LIBRARY.intrinsics).map(([name, each]) => [name, isStandard(name) ? each : {}]),
    );
    const target = { version: standardKernels().version, mode: parseMode(DEFAULT_MODE), variant: { ...PLAIN, isAlone: true } };
    return generateKernel({ ...STANDARD_LIBRARY, intrinsics }, target);
  }
`;

let made;

/** `binaries` has the kernel, and then the side modules. */
function prebuild() {
  return (made ??= importSource("generator", GENERATOR).then((generator) => ({
    ...generator,
    binaries: generator.NAMES.map((name) => generator.generate(name)),
    counted: generator.generate(generator.NAMES[0], { counted: true }),
    ofOtherVersions: generator.VERSION_NAMES.filter((version) => version !== "5.4").flatMap(
      (version) => generator.NAMES.map((name) => generator.generate(name, { version })),
    ),
  })));
}

async function standIns(binaries, imports, moduleOf, refusal) {
  const { DATA } = await prebuild();
  const modules = binaries.map((each) => `${JSON.stringify(each.key)}: () => ${moduleOf(each)}`);
  const table = `export const PREBUILT = { modules: { ${modules} }, refusal: ${JSON.stringify(refusal)} };`;
  const declare = ([name, value]) => `export const ${name} = ${asCode(value)};`;
  return [
    standIn("src/kernel/prebuilt.ts", [...imports, table].join("\n")),
    ...DATA_FILES.map((path, at) =>
      standIn(path, Object.entries(DATA[at]).map(declare).join("\n")),
    ),
  ];
}

/** Each is a function of src/kernel/compile-wasm.ts, and the inverse of its decoding. */
const BASE64 = {
  compile: "compileBase64",
  encode: (bytes) => Buffer.from(bytes).toString("base64"),
};
const BYTEWISE = {
  compile: "compileBytewise",
  encode(bytes) {
    const counts = new Array(256).fill(0);
    for (const byte of bytes) counts[byte]++;
    const ranking = [...counts.keys()].sort((a, b) => counts[b] - counts[a]);
    return [...ranking, ...withLocalsApart(bytes).map((byte) => ranking.indexOf(byte))]
      .map((each) => ["", "{", "|"][Math.floor(each / 88)] + String.fromCharCode(35 + (each % 88)))
      .join("");
  },
};

function withLocalsApart(bytes) {
  const [code, locals] = [[], []];
  for (let at = 0; at < bytes.length; at++) {
    code.push(bytes[at]);
    if ((bytes[at] | 1) === 0x21 && ++at < bytes.length) locals.push(bytes[at]);
  }
  return code.concat(locals.reverse());
}

/** Plugins that put the Wasm in the bundle as text, since no bundler could then lose it, and a page has it at once. */
export async function prebuiltInBundle({ isEager = false, isForPages = false } = {}) {
  const { binaries, counted, ofOtherVersions } = await prebuild();
  // Only where a part is a file of its own does an unused kernel cost nothing. Elsewhere it is generated when used.
  const all = isForPages || isEager ? binaries : [...binaries, counted, ...ofOtherVersions];
  return asText(all, isForPages ? BYTEWISE : BASE64, { isEager });
}

/** The same for `neap/lite`, which has a kernel and nothing else. */
export async function prebuiltForLite() {
  const { binaries, generateAlone } = await prebuild();
  const kernel = { ...binaries[0], bytes: generateAlone() };
  const refusal = 'is not in neap/lite: import "neap" instead';
  return { wasm: kernel.bytes, plugins: await asText([kernel], BYTEWISE, { refusal }) };
}

async function asText(binaries, { compile, encode }, { isEager, refusal }) {
  const imports = [
    `import { ${compile} } from "./src/kernel/compile-wasm.ts";`,
    ...binaries.map(({ name }, index) =>
      index === 0 || isEager
        ? `import * as ${name} from "./${name}.wasm";`
        : markedImport(name, name, `./${name}.wasm`),
    ),
  ];
  const textOf = ({ path }) => {
    const { bytes } = binaries.find(({ name }) => path === `${name}.wasm`);
    return { contents: `export const TEXT = ${JSON.stringify(encode(bytes))};` };
  };
  const texts = {
    name: "Wasm as text",
    setup(build) {
      build.onResolve({ filter: /\.wasm$/ }, ({ path }) => ({
        path: path.slice(2),
        namespace: "wasm",
      }));
      build.onLoad({ filter: /./, namespace: "wasm" }, textOf);
    },
  };
  return [
    texts,
    ...(await standIns(binaries, imports, ({ name }) => `${compile}(${name}.TEXT)`, refusal)),
  ];
}

/** Plugins for workerd, which compiles the files that a worker imports, and no other Wasm. `debug.sethook` needs the traced kernel. */
export async function prebuiltAsFiles() {
  const { binaries, generate } = await prebuild();
  const all = [...binaries, generate(binaries[0].name, { traced: true })];
  const fileOf = (name) => `${name.replace("_", "-")}.wasm`;
  for (const { name, bytes } of all) writeAtomically(join(DIST, fileOf(name)), bytes);
  const imports = all.map(({ name }) => `import ${name} from "./${fileOf(name)}";`);
  const refusal =
    "has to compile WebAssembly, which workerd forbids: leave out the options 'floats' and 'version'";
  return standIns(all, imports, ({ name }) => name, refusal);
}
