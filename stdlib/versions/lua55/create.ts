/** `table.create` */

import { PerStep } from "../../../src/kernel/fuel-prices.ts";
import { ArgumentFault, Fault } from "../../../src/runtime/errors/faults.ts";
import { checkIndex, optionalIndex } from "../../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../../src/runtime/frames/native.ts";
import { MAX_RECORD_FIELDS } from "../../../lang/opcodes.ts";
import { vmOf } from "../../../src/runtime/vm.ts";
import { Kind, WORD } from "../../../src/value/layout.ts";

const MAX_SIZE = 2 ** 31 - 1;
const MAX_KEYS = 2 ** 30;

export function create(frame: Frame): number {
  const { kernel, frame: slots } = vmOf(frame);
  const sizes = [checkIndex(frame, 1), optionalIndex(frame, 2, 0)];
  const bad = sizes.findIndex((size) => size < 0 || size > MAX_SIZE);
  if (bad >= 0) throw new ArgumentFault(bad + 1, "out of range");
  const [items, keys] = sizes;
  if (keys > MAX_KEYS) throw new Fault("table overflow", 0);
  // A few names do better with a shape that other tables share than with room of their own.
  const room = keys > MAX_RECORD_FIELDS ? WORD * 2 ** Math.ceil(Math.log2(keys)) : 0;
  slots.checkRoom(WORD * items + 3 * room);
  frame.charge(Math.floor((WORD * items + room) / PerStep.copiedBytes));
  const layOut = (): number => kernel.layOutTable(0, items, room, Number(room > 0));
  slots.pushReference(Kind.table, slots.allocate(layOut));
  return 1;
}
