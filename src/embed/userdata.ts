/** JS objects that a script sees through a list of members. */

import { Fault } from "../runtime/faults.ts";
import { RUN_IN_DRIVER, type Native } from "../runtime/native.ts";
import { Kind } from "../value/layout.ts";
import type { Engine, Tether } from "./engine.ts";
import { handleOf } from "./handles.ts";
import { nativeFor, withHandles } from "./host-function.ts";
import type { HostFunction, UserdataOptions } from "./types.ts";

/** What `lua.userdata` returns. Passed to its VM, it becomes a userdata. */
export class LuaUserdata<Exposed extends object = object> {
  /** @internal */
  constructor(readonly object: Exposed) {}
}

const exposuresByToken = new WeakMap<object, Exposure>();
/** No member has a longer name, so a longer key need not be read. */
const MAX_NAME_BYTES = 1024;

export class Exposure {
  readonly token: LuaUserdata;
  private readonly methods = new Map<unknown, HostFunction>();

  constructor(
    readonly tether: Tether,
    readonly object: object,
    readonly members: ReadonlySet<string>,
    readonly writable: ReadonlySet<string>,
    readonly asHandles: boolean,
  ) {
    this.token = new LuaUserdata(object);
    exposuresByToken.set(this.token, this);
  }

  read(name: string): unknown {
    const value: unknown = Reflect.get(this.object, name);
    if (typeof value !== "function" || handleOf(value)) return value;
    let method = this.methods.get(value);
    if (!method) this.methods.set(value, (method = this.bind(value as HostFunction)));
    return method;
  }

  isLike({ members, writable, asHandles }: Exposure): boolean {
    const areEqual = (left: ReadonlySet<string>, right: ReadonlySet<string>): boolean =>
      left.size === right.size && [...left].every((name) => right.has(name));
    return (
      asHandles === this.asHandles &&
      areEqual(members, this.members) &&
      areEqual(writable, this.writable)
    );
  }

  /** Works both as `object:method()` and as `object.method()`. */
  private bind(method: HostFunction): HostFunction {
    const { object } = this;
    const bound = (...args: unknown[]): unknown =>
      Reflect.apply(method, object, args[0] === object ? args.slice(1) : args);
    return this.asHandles ? withHandles(bound) : bound;
  }
}

export class Exposures {
  /** So that an object that has come back from a script goes in again as the same userdata. */
  private readonly latest = new WeakMap<object, Exposure>();
  private metatable = 0;

  constructor(private readonly engine: Engine) {}

  add(object: object, members: readonly string[], options: UserdataOptions): LuaUserdata {
    const writable = new Set(options.writable);
    const shown = new Set([...members, ...writable]);
    const asHandles = options.tables === "handle";
    const exposure = new Exposure(this.engine.tether, object, shown, writable, asHandles);
    const known = this.latest.get(object);
    if (known?.isLike(exposure)) return known.token;
    this.latest.set(object, exposure);
    return exposure.token;
  }

  /** For an exposed object or its token. A token may belong to another VM. */
  find(value: object): Exposure | undefined {
    return value instanceof LuaUserdata ? exposuresByToken.get(value) : this.latest.get(value);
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
    handles.addGuest(exposure, frame.objectAt(slot));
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
