/** The numeric arrays that both sides share. */

import { ARRAY_TYPES } from "../../../stdlib/array/host.ts";
import { Userdata } from "../../heap/objects.ts";
import type { ArrayKind, TypedArrays } from "../types.ts";
import { boundaryOf } from "./boundary.ts";
import { type Handle, handleOf } from "./handle.ts";
import { LuaReference } from "./reference.ts";
import { noteOrigin } from "./shared-data.ts";

/** A `neap.array` in the VM's memory, which the host and scripts both read and write. Made by `lua.array`. */
export class LuaArray<Kind extends ArrayKind = ArrayKind> extends LuaReference {
  #data: TypedArrays[Kind] | undefined = undefined;

  /** @internal */
  constructor(
    readonly kind: Kind,
    readonly length: number,
  ) {
    super("userdata");
  }

  /** The array's elements. Any call into the VM may detach this typed array, so read `data` again after one. */
  get data(): TypedArrays[Kind] {
    const handle = handleOf(this) as Handle;
    const { memory } = boundaryOf(handle).vm;
    const buffer = memory.u8.buffer as ArrayBuffer;
    memory.isLent = true;
    if (this.#data?.buffer !== buffer) {
      const start = handle.address + Userdata.SIZE;
      const data = new ARRAY_TYPES[this.kind as ArrayKind](buffer, start, this.length);
      this.#data = noteOrigin(data, this) as TypedArrays[Kind];
    }
    return this.#data;
  }
}
