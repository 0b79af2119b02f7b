/**
 * V8 optimises code on other threads as soon as it is warm, and Node cannot exit until that is done.
 * For a script that runs for a moment, most of that work comes too late to repay itself. The command
 * line owns its process, so it has V8 wait until the time lost matches the cost of optimising.
 */

import { Site } from "../heap/stack.ts";
import type { Vm } from "../runtime/vm.ts";

/** In bytes of machine code run. V8's own is 1,800,000. For the interpreter, in instructions. */
const KERNEL_BUDGET = 5_000_000;
/** A compiled function has proved hot already. */
const COMPILED_BUDGET = 1_000_000;
/** In bytes of bytecode run. V8's own is about 130,000. */
const JS_BUDGET = 700_000;
/** V8 complains on stderr about a flag that it does not know. */
const LAST_KNOWN_V8 = 11;

export function withPatientOptimiser<Made>(make: () => Made, vmOf: (made: Made) => Vm): Made {
  if (parseInt(process.versions.v8) > LAST_KNOWN_V8) return make();
  const { setFlagsFromString } = process.getBuiltinModule("node:v8");
  const setBudget = (bytes: number): void => setFlagsFromString(`--wasm-tiering-budget=${bytes}`);
  setFlagsFromString(`--interrupt-budget=${JS_BUDGET}`);
  setBudget(KERNEL_BUDGET);
  const made = make();

  // A turn of a loop is charged the loop's size, which for the interpreter is all its handlers. But
  // the charge is capped at a quarter of the budget in force when the function is first called.
  setBudget(4);
  vmOf(made).kernel.interpret(0, Site.driver, 0, 0);
  setBudget(COMPILED_BUDGET);
  return made;
}
