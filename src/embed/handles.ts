/**
 * Identity across the boundary. A Lua object that JS holds is a root until JS has collected its
 * holder. A JS function or exposed object that Lua holds is remembered until Lua has collected it.
 */

import type { Marker } from "../heap/marker.ts";
import type { Allowance } from "../runtime/budget.ts";
import type { HeapUser } from "../runtime/garbage.ts";
import type { Vm } from "../runtime/vm.ts";
import type { Kind } from "../value/layout.ts";
import type { Engine, Tether } from "./engine.ts";

/** Roughly what a holder and its entries here cost the JS heap. */
const HANDLE_BYTES = 256;
/** V8 starts a full collection when it sees this much more memory outside its heap. */
const BALLAST_BYTES = 72 << 20;

/** A Lua object as JS holds it. */
export class Handle {
  /** The run that passed this function to a host function, and is waiting for that to finish. */
  sponsor: Allowance | undefined = undefined;
  holder: WeakRef<object> | undefined = undefined;

  constructor(
    readonly tether: Tether,
    readonly kind: Kind,
    readonly address: number,
  ) {}
}

const handlesByHolder = new WeakMap<object, Handle>();

/** The handle behind a callable, a `LuaTable` or a `LuaReference`, of any VM. */
export function handleOf(holder: object): Handle | undefined {
  return handlesByHolder.get(holder);
}

export class Handles implements HeapUser {
  /** Addresses that a conversion in progress remembers. */
  readonly pinned: number[] = [];
  private readonly held = new Map<number, Handle>();
  private readonly registry = new FinalizationRegistry<Handle>((handle) => {
    if (this.held.get(handle.address) === handle) this.held.delete(handle.address);
  });
  private readonly guestAddresses = new Map<object, number>();
  private readonly guests = new Map<number, object>();
  /** The bytes that count towards the memory limit for the handles made in this call. */
  private charged = 0;
  private madeSinceCollection = 0;
  private liveAtLastNudge = 0;
  private readonly vm: Vm;

  constructor(private readonly engine: Engine) {
    this.vm = engine.vm;
    this.vm.garbage.users.push(this);
  }

  /** The JS object that stands for the Lua object in a slot, made by `make` if there is none. */
  holderOf<Holder extends object>(slot: number, make: (handle: Handle) => Holder): Holder {
    const { frame, allocator } = this.vm;
    const address = frame.objectAt(slot);
    const known = this.held.get(address)?.holder?.deref();
    if (known) return known as Holder;
    frame.checkMemory(HANDLE_BYTES);
    allocator.addExternal(HANDLE_BYTES);
    this.charged += HANDLE_BYTES;
    this.madeSinceCollection++;
    const handle = new Handle(this.engine.tether, frame.kindOf(slot), address);
    const holder = make(handle);
    handle.holder = new WeakRef(holder);
    handlesByHolder.set(holder, handle);
    this.held.set(address, handle);
    this.registry.register(holder, handle);
    return holder;
  }

  /** For an object that the VM keeps alive by itself. */
  holdForever<Holder extends object>(handle: Handle, holder: Holder): Holder {
    handlesByHolder.set(holder, handle);
    return holder;
  }

  /** When a call from the host ends. What the host keeps after that is not the script's doing. */
  stopCharging(): void {
    if (this.charged === 0) return;
    this.vm.allocator.addExternal(-this.charged);
    this.charged = 0;
  }

  /** The address of the Lua object that stands for a JS object, if there is one. */
  addressOfGuest(guest: object): number | undefined {
    return this.guestAddresses.get(guest);
  }

  guestAt(address: number): object | undefined {
    return this.guests.get(address);
  }

  addGuest(guest: object, address: number): void {
    this.guestAddresses.set(guest, address);
    this.guests.set(address, guest);
  }

  markRoots(marker: Marker): void {
    for (const address of this.held.keys()) marker.mark(address);
    for (const address of this.pinned) marker.mark(address);
  }

  forgetUnmarked(): void {
    const { pages } = this.vm.allocator;
    for (const [address, guest] of this.guests) {
      if (pages.isMarked(address)) continue;
      this.guests.delete(address);
      this.guestAddresses.delete(guest);
    }
    if (this.madeSinceCollection > 0) this.nudgeHostCollector();
    this.madeSinceCollection = 0;
  }

  /**
   * A small holder may keep a large Lua object alive, and the JS collector cannot know. So as the
   * VM fills up, show it a large buffer. The buffer is never touched, so it takes no real memory.
   */
  private nudgeHostCollector(): void {
    const { liveBytes, limit } = this.vm.allocator;
    this.liveAtLastNudge = Math.min(this.liveAtLastNudge, liveBytes);
    if (liveBytes - this.liveAtLastNudge < Math.min(limit / 8, BALLAST_BYTES)) return;
    this.liveAtLastNudge = liveBytes;
    try {
      void new ArrayBuffer(BALLAST_BYTES);
    } catch {
      // An allocation that fails has had a collection already.
    }
  }
}
