/** A machine's buffers. */

import { MAX_OBJECT } from "../../src/heap/spaces.ts";
import { bytesOf, copyBytes, newLongString } from "../../src/kernel/strings/strings.ts";
import { Kind, WORD } from "../../src/value/layout.ts";
import { addressOf, reference } from "../../src/value/word.ts";
import {
  answer,
  define,
  hold,
  i32,
  I32,
  i64At,
  type Int32,
  select,
  truth,
  type ViewOf,
  when,
} from "../../src/wasm/index.ts";
import {
  BUFFER_NAMES,
  type BufferName,
  Capture,
  Extent,
  FIRST_ROOMS,
  Machine,
  Slot,
  Stash,
  Stop,
} from "./machine.ts";

const FIRST_BUFFER = Machine.SIZE + BUFFER_NAMES.length * Extent.SIZE;
export const MACHINE_BYTES = Object.values<number>(FIRST_ROOMS).reduce(
  (sum, room) => sum + room,
  FIRST_BUFFER,
);

export const machineOf = (frame: I32): Machine =>
  Machine.at(hold(bytesOf(addressOf(i64At(frame, Slot.machine * WORD)))));

const extentAt = (machine: Machine, index: Int32): ViewOf<typeof Extent> =>
  Extent.at(machine.address.add(i32(index).mul(Extent.SIZE)).add(Machine.SIZE));

export const bufferOf = (machine: Machine, name: BufferName): ViewOf<typeof Extent> =>
  extentAt(machine, Stop[name]);

export const captureAt = (machine: Machine, offset: I32): Capture =>
  Capture.at(hold(bufferOf(machine, "captures").start.add(offset)));

export const stashAt = (machine: Machine, offset: I32): ViewOf<typeof Stash> =>
  Stash.at(bufferOf(machine, "captures").start.add(offset));

export const lesser = (left: I32, right: I32): I32 => select(left.below(right), left, right);

export function resetBuffers(machine: Machine): void {
  let offset = FIRST_BUFFER;
  for (const name of BUFFER_NAMES) {
    Extent.initialise(bufferOf(machine, name).address, {
      start: machine.address.add(offset),
      room: FIRST_ROOMS[name],
    });
    offset += FIRST_ROOMS[name];
  }
}

/** (frame, machine, the `Stop` that names a buffer). Answers whether it could. */
export const growBuffer = define("growLpegBuffer", [I32, I32, I32], I32, (frame, address, stop) => {
  const machine = Machine.at(address);
  const extent = Extent.at(hold(extentAt(machine, stop).address));
  const limit = select(stop.eq(Stop.choices), machine.choiceLimit, i32(MAX_OBJECT));
  const doubled = hold(lesser(hold(extent.room.shl(1)), hold(limit)));
  const needed = hold(
    select(stop.eq(Stop.text), machine.textTop.add(machine.detail), extent.room.add(1)),
  );
  const room = hold(select(doubled.below(needed), needed, doubled));
  const string = hold(newLongString(room));
  when(string.not(), () => answer(truth(false)));
  copyBytes(bytesOf(string), extent.start, extent.room);
  extent.start.set(bytesOf(string));
  extent.room.set(room);
  i64At(frame.add(stop.mul(WORD)), Slot.firstBuffer * WORD).set(reference(Kind.string, string));
  answer(truth(true));
});
