/** Allocation: bump a pointer through the run of free cells that the allocator last handed over. */

import {
  CELL_SIZES,
  CLASS_BITS,
  FreeRun,
  LaterRun,
  MAX_CELL,
  type PageKind,
  sizeClassOf,
  spaceOf,
} from "../../heap/spaces.ts";
import { CLASS_SIZES, FREE_RUNS, SIZE_CLASSES, state } from "../../heap/statics.ts";
import {
  answer,
  define,
  hold,
  I32,
  i32,
  i32At,
  increase,
  type Int32,
  u8At,
  variable,
  when,
} from "../../wasm/index.ts";
import { host, Obstacle } from "../protocol.ts";

function noteFailure(address: I32): I32 {
  const held = hold(address);
  when(held.not(), () => state.obstacle.set(Obstacle.outOfMemory));
  return held;
}

const refill = define("refillSpace", [I32, I32], I32, (space, cellSize) => {
  const run = FreeRun.at(hold(space.mul(FreeRun.SIZE)).add(FREE_RUNS));
  const later = LaterRun.at(hold(run.next));
  when(later.address, () => {
    run.cursor.set(later.address.add(cellSize));
    run.limit.set(later.limit);
    run.next.set(later.next);
    increase(run.laterBytes, later.address.sub(later.limit));
    answer(later.address);
  });
  answer(noteFailure(host.refill(space)));
});

function bump(space: I32, cellSize: I32): I32 {
  const run = FreeRun.at(hold(space.mul(FreeRun.SIZE)).add(FREE_RUNS));
  const cell = variable<I32>(run.cursor);
  when(
    cell.lt(run.limit),
    () => run.cursor.set(cell.add(cellSize)),
    () => cell.set(refill(space, cellSize)),
  );
  return cell;
}

export const allocateBySize = define("allocateBySize", [I32, I32], I32, (kind, bytes) => {
  when(bytes.atOrAbove(MAX_CELL + 1), () => answer(noteFailure(host.allocateLarge(kind, bytes))));
  const sizeClass = hold(u8At(bytes.add(7).shr(3), SIZE_CLASSES));
  answer(bump(hold(kind.shl(CLASS_BITS).or(sizeClass)), i32At(sizeClass.shl(2), CLASS_SIZES)));
});

/** Uninitialised memory, or 0 with the obstacle set. It never collects. */
export function allocate(kind: PageKind, bytes: Int32): I32 {
  const size = i32(bytes).known;
  if (size === undefined || size > MAX_CELL) return hold(allocateBySize(kind, bytes));
  const sizeClass = sizeClassOf(size);
  return bump(i32(spaceOf(kind, sizeClass)), i32(CELL_SIZES[sizeClass]));
}

/** As `allocate`, in a function that answers 0 when it fails. */
export function allocateOrGiveUp(kind: PageKind, bytes: Int32): I32 {
  const address = allocate(kind, bytes);
  when(address.not(), () => answer(i32(0)));
  return address;
}

/** Fails as `allocateOrGiveUp` does, for a size that no allocation can have. */
export function giveUpIfTooLarge(isTooLarge: I32): void {
  when(isTooLarge, () => {
    state.obstacle.set(Obstacle.outOfMemory);
    answer(i32(0));
  });
}
