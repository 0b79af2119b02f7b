/** Typed arrays over a VM's memory. Growing the memory detaches them, so each remembers the `LuaArray` that it came from. */

import { tagOf } from "./kinds.ts";

type Owner = { readonly data: Elements };

interface Origin {
  /** Holding the owner also keeps the array's memory from being used again. */
  readonly owner: Owner;
  readonly start: number;
  readonly end: number;
}

interface Elements extends ArrayBufferView {
  readonly length: number;
  subarray(start?: number, end?: number): Elements;
}

const origins = new WeakMap<object, Origin>();

function subarray(this: Elements, start?: number, end?: number): Elements {
  const whole = attached(this);
  const part: Elements = Object.getPrototypeOf(whole).subarray.call(whole, start, end);
  const origin = origins.get(this);
  if (!origin) return part;
  const elementSize = whole.byteLength / whole.length || 1;
  const first = origin.start + (part.byteOffset - whole.byteOffset) / elementSize;
  return noteOrigin(part, origin.owner, first);
}

/** `data` is the part of `owner.data` from `start` on. */
export function noteOrigin<Data extends Elements>(data: Data, owner: Owner, start = 0): Data {
  origins.set(data, { owner, start, end: start + data.length });
  return Object.defineProperty(data, "subarray", { value: subarray });
}

/** Returns a typed array with the same elements that is not detached. It throws if there is none, rather than read as empty. */
export function attached<Data extends ArrayBufferView>(data: Data): Data {
  if (data.byteLength > 0) return data;
  const origin = origins.get(data);
  if (origin) {
    const { data: whole } = origin.owner;
    return Object.getPrototypeOf(whole).subarray.call(whole, origin.start, origin.end);
  }
  try {
    new Uint8Array(data.buffer, 0, 0);
  } catch (cause) {
    throw new TypeError(`cannot read a ${tagOf(data)} whose buffer is detached`, { cause });
  }
  return data;
}
