/** The module that holds a VM's counts. Node 20 gives a module only one memory, so the kernel cannot hold them itself. */

import { define, hold, I32, i64At } from "../../wasm/index.ts";
import { buildModule } from "../../wasm/module.ts";

function add(address: I32, amount: number): void {
  const count = i64At(hold(address.shl(1)));
  count.set(count.add(amount));
}

/** See `kernel/interpreter/counting.ts`. */
const countTransfer = define("countTransfer", [I32, I32, I32], undefined, (from, to, tally) => {
  add(from, -1);
  add(to, 1);
  add(tally, 1);
});

export function generate(): Uint8Array<ArrayBuffer> {
  return buildModule({ exports: [countTransfer.definition] });
}
