/**
 * Identity across the boundary. A Lua object that JS holds is a root until JS has collected its
 * holder. A JS function or exposed object that Lua holds is remembered until Lua has collected it.
 */

import { type Chore, GROUP_SIZE } from "../../heap/groups.ts";
import type { Marker } from "../../heap/marker.ts";
import type { Allowance } from "../../runtime/limits/budget.ts";
import type { HeapUser } from "../../runtime/memory/garbage.ts";
import type { Vm } from "../../runtime/vm.ts";
import type { Kind } from "../../value/layout.ts";
import type { Tether } from "./tether.ts";

/** Roughly what a holder and its entries here cost the JS heap. */
const HANDLE_BYTES = 256;
/** Making one takes no fuel, since whether there is one already depends on the JS collector. */
const HANDLE_STEPS = 40;
/** For the collector's look at one guest, as a `Chore` counts. */
const GUEST_PRICE = 12;
/** V8 starts a full collection when it sees this much more memory outside its heap. */
const BALLAST_BYTES = 72 << 20;
/**
 * A JS object that Lua holds may be of any size, and only a Lua collection lets go of it. So each
 * is taken to weigh at least `least`, or `small` for those that scripts make in numbers: instances,
 * views and methods. A collection starts once the new ones weigh `room`, and `survivor` more for each
 * that outlived the last. V8 is slow to free buffers, so after `nudge` bytes of them it is prompted too.
 */
export const GuestBytes = {
  least: 32 << 10,
  survivor: 16 << 10,
  small: 1 << 10,
  room: 3 << 20,
  nudge: 24 << 20,
} as const;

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

class Identity {
  constructor(object: object) {
    return object;
  }
}

/**
 * Adds a private field to any object. A WeakMap would do the same, but takes longer at every
 * collection, and keeps its largest size for good.
 */
class Stamp extends Identity {
  readonly #handle: Handle;

  constructor(holder: object, handle: Handle) {
    super(holder);
    this.#handle = handle;
  }

  static read(holder: object): Handle | undefined {
    return #handle in holder ? holder.#handle : undefined;
  }
}

/** The handle behind a callable, a `LuaTable` or a `LuaReference`, of any VM. */
export function handleOf(holder: unknown): Handle | undefined {
  return Object(holder) === holder ? Stamp.read(holder as object) : undefined;
}

export class Handles implements HeapUser {
  /** Addresses that a conversion in progress remembers. */
  readonly pinned: number[] = [];
  private readonly held = new Map<number, Handle>();
  /** Made with the first handle, since many a VM has none. */
  private registry: FinalizationRegistry<Handle> | undefined;
  private readonly guestAddresses = new Map<object, number>();
  private readonly guests = new Map<number, object>();
  /** The bytes that count towards the memory limit for the handles made in this call. */
  private charged = 0;
  /** Whether any handle is newer than the last collection. */
  private hasNew = false;
  private guestRoom: number = GuestBytes.room;
  private knownSinceNudge = 0;

  constructor(
    private readonly vm: Vm,
    private readonly tether: Tether,
  ) {
    vm.garbage.users.push(this);
  }

  /** A copy of a VM has the same guests, and none of its handles. */
  copyFrom(original: Handles): void {
    for (const [address, guest] of original.guests) {
      this.guests.set(address, guest);
      this.guestAddresses.set(guest, address);
    }
    this.guestRoom = original.guestRoom;
  }

  /** The JS object that stands for the Lua object in a slot, made by `make` if there is none. */
  holderOf<Holder extends object>(slot: number, make: (handle: Handle) => Holder): Holder {
    const { frame, allocator } = this.vm;
    const address = frame.objectAt(slot);
    const known = this.held.get(address)?.holder?.deref();
    if (known) return known as Holder;
    this.vm.budget.toil(HANDLE_STEPS);
    frame.checkRoom(HANDLE_BYTES);
    allocator.addExternal(HANDLE_BYTES);
    this.charged += HANDLE_BYTES;
    this.hasNew = true;
    const handle = new Handle(this.tether, frame.kindOf(slot), address);
    const holder = make(handle);
    handle.holder = new WeakRef(holder);
    new Stamp(holder, handle);
    this.held.set(address, handle);
    this.vm.garbage.noteNewlyHeld(address);
    (this.registry ??= this.newRegistry()).register(holder, handle);
    return holder;
  }

  /** For an object that the VM keeps alive by itself. */
  holdForever<Holder extends object>(handle: Handle, holder: Holder): Holder {
    new Stamp(holder, handle);
    return holder;
  }

  /** When a call from the host ends. What the host keeps after that is not the script's doing. */
  stopCharging(): void {
    if (this.charged !== 0) this.refund();
  }

  /** The address of the Lua object that stands for a JS object, if there is one. */
  addressOfGuest(guest: object): number | undefined {
    const address = this.guestAddresses.get(guest);
    return address === undefined || this.vm.allocator.pages.isDead(address) ? undefined : address;
  }

  guestAt(address: number): object | undefined {
    return this.guests.get(address);
  }

  /** `knownBytes` is what the guest is known to keep alive. */
  addGuest(guest: object, address: number, knownBytes: number, least: number): void {
    this.guestAddresses.set(guest, address);
    this.guests.set(address, guest);
    this.knownSinceNudge += knownBytes;
    this.guestRoom -= Math.max(knownBytes, least);
    if (this.guestRoom < 0) this.vm.allocator.requestCollection();
  }

  markRoots(marker: Marker): void {
    for (const address of this.pinned) marker.mark(address);
  }

  heldObjects(): Iterable<number> {
    return this.held.keys();
  }

  /** A small holder may keep a large Lua object alive, and the JS collector cannot know. */
  noteHeld(bytes: number): void {
    const tolerated = Math.min(this.vm.allocator.limit / 8, BALLAST_BYTES);
    if (this.hasNew && bytes > tolerated) nudgeHostCollector();
    this.hasNew = false;
  }

  *forgetUnmarked(): Chore {
    const { pages } = this.vm.allocator;
    let seen = 0;
    for (const [address, guest] of this.guests) {
      if (++seen % GROUP_SIZE === 0) yield GUEST_PRICE * GROUP_SIZE;
      if (pages.isMarked(address)) continue;
      this.guests.delete(address);
      // Lua may have been given the same guest again meanwhile.
      if (this.guestAddresses.get(guest) === address) this.guestAddresses.delete(guest);
    }
    if (this.knownSinceNudge > GuestBytes.nudge) {
      this.knownSinceNudge = 0;
      nudgeHostCollector();
    }
    this.guestRoom =
      GuestBytes.room + this.vm.allocator.liveBytes + GuestBytes.survivor * this.guests.size;
  }

  private refund(): void {
    this.vm.allocator.addExternal(-this.charged);
    this.charged = 0;
  }

  private newRegistry(): FinalizationRegistry<Handle> {
    return new FinalizationRegistry((handle) => {
      if (this.held.get(handle.address) === handle) this.held.delete(handle.address);
    });
  }
}

/** The buffer is never touched, so it takes no real memory. */
function nudgeHostCollector(): void {
  try {
    void new ArrayBuffer(BALLAST_BYTES);
  } catch {
    // An allocation that fails has had a collection already.
  }
}
