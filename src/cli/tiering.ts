/**
 * V8 starts to optimise the interpreter after a few dozen instructions, and Node cannot exit until
 * that is done, which takes longer than all the rest of a short script's run.
 */

/** In bytes of machine code run. The large one lasts for some 40,000 Lua instructions. */
const [USUAL_BUDGET, LARGE_BUDGET] = [1_800_000, 2_000_000_000];
/** V8 complains on stderr about a flag that it does not know. */
const LAST_KNOWN_V8 = 13;

/** V8 reads its budget for a Wasm instance when the instance is made. */
export function withLateOptimising<Instance>(instantiate: () => Instance): Instance {
  if (parseInt(process.versions.v8) > LAST_KNOWN_V8) return instantiate();
  const { setFlagsFromString } = process.getBuiltinModule("node:v8");
  setFlagsFromString(`--wasm-tiering-budget=${LARGE_BUDGET}`);
  try {
    return instantiate();
  } finally {
    setFlagsFromString(`--wasm-tiering-budget=${USUAL_BUDGET}`);
  }
}
