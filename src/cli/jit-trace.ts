/** `--trace-jit` and `--dump-wasm`. */

import { callNode, fs, pathBytes } from "../embed/node-host/node.ts";
import type { JitEvent } from "../jit/event.ts";
import type { LoadedFunction } from "../kernel/loaded-function.ts";
import { shortName } from "../runtime/loading/chunk-names.ts";
import type { Options } from "./options.ts";
import { Failure, printErrorLine, report } from "./output.ts";
import { writing } from "./stats-report.ts";

type FunctionAt = (pc: number) => LoadedFunction | undefined;

const placeOf = ({ chunk }: LoadedFunction, line: number): string =>
  `${shortName(chunk.name)}:${line}`;
/** A function goes by its first line, which is 0 for a main chunk. */
const nameOf = (loaded: LoadedFunction): string => placeOf(loaded, loaded.prototype.firstLine);

function describe({ action, loaded, reason, pc, wasm }: JitEvent, functionAt: FunctionAt): string {
  let line = `[jit] ${action.endsWith("inlined") ? "  " : ""}${action} ${nameOf(loaded)}`;
  if (wasm) line += ` (${wasm.length} bytes)`;
  if (reason) line += `: ${reason}`;
  const owner = pc && functionAt(pc);
  if (!owner) return line;
  const index = owner.indexOf(pc);
  return `${line} at ${placeOf(owner, owner.lineAt(index))} (${owner.formatAt(index).opcode})`;
}

/** Undefined without either option. Makes the folder at once, so that a wrong path does not cost a whole run. */
export function jitTracer(
  { tracesJit, wasmFolder: folder }: Options,
  functionAt: FunctionAt,
): ((event: JitEvent) => void) | undefined {
  if (!tracesJit && folder === undefined) return undefined;
  if (folder !== undefined)
    writing(folder, () => callNode(() => fs().mkdirSync(pathBytes(folder), { recursive: true })));
  let count = 0;
  return (event) => {
    if (tracesJit) printErrorLine(describe(event, functionAt));
    const { wasm, loaded } = event;
    if (!wasm || folder === undefined) return;
    const path = `${folder}/${++count}-${nameOf(loaded).replace(/[^\w.]+/g, "-")}.wasm`;
    try {
      writing(path, () => callNode(() => fs().writeFileSync(pathBytes(path), wasm)));
    } catch (failure) {
      // The script is in the middle of an instruction, so it goes on.
      report(failure as Failure);
    }
  };
}
