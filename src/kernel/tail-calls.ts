/**
 * Counts the tail calls that have led to a frame, for a version in which each leaves a level on the stack. A link has
 * room only to say that there was one, so a small cache by the link's place has the number. A miss reads as 1.
 */

import { Thread } from "../heap/objects.ts";
import { LinkFlag } from "../heap/stack.ts";
import { state } from "../heap/statics.ts";
import type { Memory } from "../value/memory.ts";
import { hold, i32, type I32, i32At, select, when } from "../wasm/index.ts";
import { type Version, version } from "./version.ts";

/** An entry is 8 bytes: the key, which is a thread's address plus the link's offset in its stack, and the count. */
export const TAIL_COUNT_BYTES = 512;
const ENTRY_MASK = TAIL_COUNT_BYTES - 8;
const COUNT = 4;

/** Comes before the link is written again. `returnTo` is what it has had so far. */
export function countTailCall(link: I32, returnTo: I32): void {
  const { tailCallCounts } = version();
  if (!tailCallCounts) return;
  const key = hold(link.sub(state.stack).add(state.thread));
  const entry = hold(key.and(ENTRY_MASK));
  const [owner, count] = [i32At(entry, tailCallCounts), i32At(entry, tailCallCounts + COUNT)];
  when(
    returnTo.and(LinkFlag.tailCalled),
    () => {
      count.set(select(owner.eq(key), count.add(1), i32(2)));
      owner.set(key);
    },
    () => owner.set(0),
  );
}

export function tailCallsInto(
  { memory, version }: { readonly memory: Memory; readonly version: Version },
  level: { readonly thread: number; readonly link: number; readonly isTailCalled: boolean },
): number {
  if (!level.isTailCalled || !version.tailCallCounts) return 0;
  const key = level.link - memory.get(level.thread, Thread.stack) + level.thread;
  const entry = version.tailCallCounts + (key & ENTRY_MASK);
  return memory.get(entry, 0) === key ? Math.max(memory.get(entry, COUNT), 1) : 1;
}
