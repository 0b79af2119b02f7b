/**
 * A thread's stack. Every Lua frame lives here, so the native stack can be dropped at will.
 *
 *   ... | link | slot 0 | slot 1 | ... | link | slot 0 | ...
 *         ^ frame                        ^ callee's frame
 *
 * A call overwrites the slot that held the function with a link, and the results overwrite the
 * link. The link says where to return to; the call instruction there says how far down the
 * caller's frame is. A call that no call instruction made returns to a `Site` instead, and has an
 * anchor in the slot below its link.
 *
 * A vararg function moves its frame above its arguments, and anchors it to the original link:
 *
 *   | link | nil for each parameter | extra arguments | anchor | link | slot 0 | ...
 *
 * Every word below the top is a value, a link or an anchor. The last two never read as references.
 */

import { WORD } from "../value/layout.ts";
import type { Memory } from "../value/memory.ts";
import { record } from "../wasm/index.ts";
import { KERNEL_CODE } from "./statics.ts";

export const Link = record({ returnTo: "i32", closure: "i32" });
/** Flags in the low bits of `returnTo`. */
export const LinkFlag = {
  tailCalled: 2,
  /** No slot below has changed since the nursery was last flushed, or since the collector last looked. */
  cleanBelow: 4,
} as const;
export const LINK_FLAGS = 7;

/** `distance` leads from the anchor down to the caller's frame, and is 0 if there is none. */
export const Anchor = record({ pc: "i32", distance: "i32" });

/** Every call instruction has this size, and the callee's offset in the frame at this place. */
export const CALL_SIZE = 24;
export const CALLEE_FIELD = 2;

const SITE_SIZE = CALL_SIZE + 8;
const site = (index: number): number => KERNEL_CODE + index * SITE_SIZE + CALL_SIZE;

/**
 * Return addresses in the kernel's own code. Each follows a dummy call instruction, so that `linkBelow` can treat it
 * like any other.
 */
export const Site = {
  /** After a metamethod: store its result, branch on it or on its opposite, or drop it. */
  store: site(0),
  branch: site(1),
  negatedBranch: site(2),
  discard: site(3),
  /** Back to a library function, or to the host. */
  driver: site(4),
  coroutineEnd: site(5),
  /** Marks the moved link of a vararg function. Nothing returns here. */
  vararg: site(6),
  // The rest have no anchor.
  pcall: site(7),
  xpcall: site(8),
  /** After a `__pairs` that a snapshot has restored with its own tag. The results are cut or padded to three. */
  pairs: site(9),
  /** This is never in a link. A yield returns here on its way to `Thread.reentry`. */
  reentry: site(10),
} as const;
/** The kernel instruction that starts the function at `frame`, whose arguments end at `top`. */
export const ENTER = site(11) - CALL_SIZE;

/**
 * Slots beyond a stack's limit. They hold a metamethod's arguments, a library function's own values
 * and an error on top of those, so that none of these has to grow the stack first.
 */
export const STACK_MARGIN = 48 * WORD;

export function slotOffset(slot: number): number {
  return (slot + 1) * WORD;
}

export function returnAddress(memory: Memory, frame: number): number {
  return memory.get(frame, Link.returnTo) & ~LINK_FLAGS;
}

export function isAnchored(returnTo: number): boolean {
  return returnTo <= Site.vararg;
}

/** The next link down the stack, or 0. */
export function linkBelow(memory: Memory, frame: number): number {
  const returnTo = returnAddress(memory, frame);
  if (!isAnchored(returnTo)) return frame - memory.u16[(returnTo - CALL_SIZE + CALLEE_FIELD) >> 1];
  const distance = memory.get(frame - WORD, Anchor.distance);
  return distance === 0 ? 0 : frame - WORD - distance;
}
