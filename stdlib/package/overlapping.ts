/**
 * Tasks and runs may ask for a module while another is waiting in the middle of loading it. Each goes on with its own
 * load, since one that waited for the other could deadlock, or outlive it. They all get the value of the first to finish.
 */

import { fromBytes } from "../../lang/bytes.ts";
import { LuaString, Thread, ThreadStatus } from "../../src/heap/objects.ts";
import { Link } from "../../src/heap/stack.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import type { Activation } from "../../src/runtime/threads/activation.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { Kind, WORD } from "../../src/value/layout.ts";

/** Is set in the stage of a `require` whose module another has loaded meanwhile. */
export const OVERTAKEN = 4;

/** The other calls of the running `require` with the same name: those that it is nested in, and those that wait elsewhere. */
export function findLoads(frame: Frame): { outer: Activation[]; others: Activation[] } {
  const { memory, threads, meter, frame: running } = vmOf(frame);
  const nameAt = (base: number): string | undefined => {
    if (memory.kindAt(base + WORD) !== Kind.string) return undefined;
    const string = memory.addressAt(base + WORD);
    const start = string + LuaString.SIZE;
    return fromBytes(memory.u8, start, start + memory.get(string, LuaString.length));
  };
  const [closure, name] = [memory.get(running.base, Link.closure), nameAt(running.base)];
  const own = new Set<number>();
  for (let each = threads.current; each !== 0; each = memory.get(each, Thread.resumer))
    own.add(each);
  const found = { outer: [] as Activation[], others: [] as Activation[] };
  for (const [thread, { activations }] of name === undefined ? [] : threads.states) {
    if (memory.get(thread, Thread.status) !== ThreadStatus.active) continue;
    meter.chargeOverhead(activations.length);
    for (const each of activations) {
      const base = memory.get(thread, Thread.stack) + each.offset;
      if (each.progress === 0 || memory.get(base, Link.closure) !== closure) continue;
      if (nameAt(base) === name) found[own.has(thread) ? "outer" : "others"].push(each);
    }
  }
  return found;
}

/** For a `require` that has its module. */
export function overtakeOthers(frame: Frame): void {
  const { outer, others } = findLoads(frame);
  if (outer.length === 0) for (const each of others) each.progress |= OVERTAKEN;
}
