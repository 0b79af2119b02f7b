// A part is a set of deferred modules that load together, since each file that Node loads has its price.

/** The first that matches a module's path has it. Otherwise its part is named after its folder. */
const PARTS = {
  "syntax-errors": /^lang\/earley/,
  playground: /^src\/cli\/playground/,
  hints: /^src\/cli\/version-hint/,
  "zone-files": /^stdlib\/os\/zone-/,
  hooks: /^src\/runtime\/driver\/hooks/,
  debug: /^src\/cli\/debug/,
  // The records' views, which generators make while they load.
  wasm: /^src\/(wasm\/|value\/word)/,
  dumps: /^lang\/dump/,
  verifier: /^src\/heap\/verifier/,
  // What decides when to compile, which most programs need long before they compile.
  tiering: /^src\/jit\/compiler/,
  compiler: /^src\/jit\/|^src\/kernel\/opcodes\/|^stdlib\/index\.wasm/,
  generator: /^src\/kernel\/generate|^stdlib\/modules\.wasm/,
  "tool-reports": /^src\/cli\/tool-reports/,
  input: /^src\/embed\/files\/held-input/,
  lfs: /^src\/embed\/node-host\/locks/,
  term: /^stdlib\/(term|system)\//,
  "lua51-wasm": /^stdlib\/versions\/lua51\/wasm\//,
  // What a sandbox does not have.
  system:
    /^stdlib\/(io|debug|package)\/|^stdlib\/(files|os\/system|environment\/files)|^src\/embed\/node-host\//,
};

/** The part that `neap/tools` exports from. Each folder in src/tools has one whose name starts with it. */
export const TOOLS = "tools";

export function partOf(path) {
  const [isTool, folder] = /^src\/tools\/([^/]+(?=\/))?/.exec(path) ?? [];
  if (isTool) return folder ? `${TOOLS}-${folder}` : TOOLS;
  return Object.keys(PARTS).find((name) => PARTS[name].test(path)) ?? path.split("/").at(-2);
}

/** These load little or nothing without the others. */
const GENERATING = /^(compiler|generator|wasm|encodings|verifier|.*-wasm)$/;

/** Of the parts that use a statement, those that name its chunk. A first compilation would otherwise load a dozen files. */
export function mainOwners(owners) {
  if (owners.join() === "compiler,tiering") return ["tiering"];
  if (!owners.every((part) => GENERATING.test(part))) return owners;
  if (owners.includes("wasm")) return ["wasm"];
  return owners.length > 1 && owners.includes("compiler") ? ["compiler", "generator"] : owners;
}
