/**
 * What a loop does with the slots below it. A value that the loop leaves alone is stored once, before it, rather
 * than by each exit inside it. Only speed depends on these answers.
 */

import { Field } from "../../lang/prototype.ts";
import type { LoadedFunction } from "../kernel/loaded-function.ts";
import { type Fact, IN_MEMORY } from "./facts.ts";
import type { Region } from "./flow.ts";
import type { VirtualFrame } from "./frame.ts";

/** The hidden variables of a `for` are `stepped`. */
export const Use = { read: 1, assigned: 2, stepped: 4 } as const;

/** By slot, the `Use`s that the loop makes of it. */
export function usesIn(loaded: LoadedFunction, loop: Region): Uint8Array {
  if (loop.uses) return loop.uses;
  const uses = new Uint8Array(loaded.field(loop.start, Field.depth));
  const note = (slot: number, use: number): void => {
    if (slot < uses.length) uses[slot] |= use;
  };
  for (let index = loop.start; index <= loop.end; index++) {
    const { form, spec, slot: hasSlot } = loaded.formatAt(index);
    for (let at = 0; at < form.length; at++)
      if (form[at] === "s") note(loaded.field(index, Field.inputs + at), Use.read);
    if (spec.output) note(loaded.field(index, Field.output), Use.assigned);
    if (hasSlot && spec.jumps) uses.fill(Use.stepped, loaded.field(index, Field.slot));
  }
  return (loop.uses = uses);
}

/** Whether storing it takes no test and no box. */
function isCheapToStore({ type, isPlain, constant, virtual }: Fact): boolean {
  if (type === "integer") return isPlain;
  if (constant?.type === "float") return constant.word !== undefined;
  return type !== "float" && type !== "number" && !virtual;
}

/** Stores the values that a loop does not assign to, and takes those that it does not even read out of the locals. */
export function settleBefore(frame: VirtualFrame, uses: Uint8Array): void {
  const { facts } = frame.state;
  for (let slot = 0; slot < facts.length; slot++) {
    if (uses[slot] > Use.read) continue;
    if (isCheapToStore(facts[slot])) frame.flushSlot(slot);
    if (uses[slot] === 0 && facts[slot].inMemory && !facts[slot].constant) facts[slot] = IN_MEMORY;
  }
}
