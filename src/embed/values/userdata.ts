/** Exposed objects as userdata: which view each crosses as, and the metatable that they share. */

import { Fault } from "../../runtime/errors/faults.ts";
import { type Native, RUN_IN_DRIVER } from "../../runtime/frames/native.ts";
import { Kind } from "../../value/layout.ts";
import type { UserdataOptions } from "../types.ts";
import type { Boundary } from "./boundary.ts";
import { Exposure, exposuresByToken, LuaUserdata } from "./exposure.ts";
import { nativeFor } from "./host-function.ts";
import { withHandles } from "./taking-handles.ts";

/** No member has a longer name, so a longer key need not be read. */
const MAX_NAME_BYTES = 1024;

const MOST_PROPERTIES_WEIGHED = 16;

/** The size of the buffers and strings that an object has as its first few properties. It runs no getter. */
function visibleBytesOf(object: object): number {
  const sizeOf = (value: unknown): number => {
    if (typeof value === "string") return value.length;
    return ArrayBuffer.isView(value) || value instanceof ArrayBuffer ? value.byteLength : 0;
  };
  let bytes = sizeOf(object);
  if (bytes > 0 || Array.isArray(object)) return bytes;
  for (const name of Object.keys(object).slice(0, MOST_PROPERTIES_WEIGHED)) {
    bytes += sizeOf(Object.getOwnPropertyDescriptor(object, name)?.value);
  }
  return bytes;
}

export class Exposures {
  /** For each exposed object, its latest view, and the view of what all of them show. */
  private readonly views = new WeakMap<object, { latest: Exposure; common: Exposure }>();
  private metatable = 0;

  constructor(private readonly engine: Boundary) {}

  add(object: object, members: readonly string[], options: UserdataOptions): LuaUserdata {
    const writable = new Set(options.writable);
    const shown = new Set([...members, ...writable]);
    const asHandles = options.tables === "handle";
    const exposure = new Exposure(this.engine.tether, object, shown, writable, asHandles);
    const known = this.views.get(object);
    if (known?.latest.isLike(exposure)) return known.latest.token;
    this.views.set(object, {
      latest: exposure,
      common: known?.common.inCommonWith(exposure) ?? exposure,
    });
    return exposure.token;
  }

  /**
   * The view that a token or an exposed object crosses as. A token may belong to another VM.
   * A bare object must not give a script more than it has. So it goes back as the view whose method
   * returns it, or that is among the call's arguments, and otherwise shows only what all its views do.
   */
  find(value: object, ofMethod: Exposure | undefined, argumentCount: number): Exposure | undefined {
    if (value instanceof LuaUserdata) return exposuresByToken.get(value);
    const known = this.views.get(value);
    if (!known) return undefined;
    if (ofMethod?.object === value) return ofMethod;
    for (let slot = 1; slot <= argumentCount; slot++) {
      const given = this.engine.vm.frame.userdata(slot);
      if (given instanceof Exposure && given.object === value) return given;
    }
    return known.common;
  }

  push(exposure: Exposure): number {
    const { handles, vm } = this.engine;
    const { frame } = vm;
    frame.makeRoom();
    const known = handles.addressOfGuest(exposure);
    if (known !== undefined) return frame.pushReference(Kind.userdata, known);
    const slot = frame.pushUserdata(exposure);
    frame.setMetatable(slot, this.pushMetatable());
    frame.top = slot;
    handles.addGuest(exposure, frame.objectAt(slot), visibleBytesOf(exposure.object));
    return slot;
  }

  private pushMetatable(): number {
    const { frame, garbage } = this.engine.vm;
    if (this.metatable !== 0) return frame.pushReference(Kind.table, this.metatable);
    const table = frame.pushTable();
    frame.rawSetField(table, "__index", frame.pushNative(this.indexer()));
    frame.rawSetField(table, "__newindex", frame.pushNative(this.assigner()));
    frame.rawSetField(table, "__metatable", frame.pushBoolean(false));
    this.metatable = frame.objectAt(table);
    garbage.users.push({ markRoots: (marker) => marker.mark(this.metatable) });
    return table;
  }

  /** The exposure in slot 1, if slot 2 could name one of its members. */
  private subject(): Exposure | undefined {
    const { frame } = this.engine.vm;
    const exposure = frame.userdata(1);
    const isName = frame.isString(2) && frame.stringLength(2) <= MAX_NAME_BYTES;
    return isName && exposure instanceof Exposure ? exposure : undefined;
  }

  private indexer(): Native {
    const { frame } = this.engine.vm;
    const read = nativeFor(this.engine, (_: object, name: string) => {
      const exposure = this.subject();
      return exposure?.members.has(name) ? exposure.read(name) : undefined;
    });
    return () => (this.subject() ? read(frame) : (frame.pushNil(), 1));
  }

  private assigner(): Native {
    const { frame } = this.engine.vm;
    const write = (object: Record<string, unknown>, name: string, value: unknown): void => {
      if (!this.subject()?.writable.has(name))
        throw new Fault(`cannot assign to member '${frame.string(2)}' of a userdata`);
      object[name] = value;
    };
    const [copying, handling] = [write, withHandles(write)].map((each) =>
      nativeFor(this.engine, each),
    );
    return () => {
      if (frame.isUnderKernel) return RUN_IN_DRIVER;
      const exposure = this.subject();
      if (!exposure) throw new Fault("cannot assign to that member of a userdata");
      return (exposure.asHandles ? handling : copying)(frame);
    };
  }
}
