/** The table of a VM's handles. Each keeps its Lua object alive until it is released, or JS has collected its wrapper. */

import type { PausableWork } from "../../heap/groups.ts";
import type { Marker } from "../../heap/marker.ts";
import type { Budget } from "../../runtime/limits/budget.ts";
import type { HeapUser } from "../../runtime/memory/garbage.ts";
import type { Vm } from "../../runtime/vm.ts";
import { Kind } from "../../value/layout.ts";
import { areSameLimits } from "../runs/call-limits.ts";
import type { Limits } from "../types.ts";
import { attachHandle, Handle } from "./handle.ts";
import { Price } from "./sizes.ts";
import { RELEASED, type EngineRef } from "./engine-ref.ts";

/** Making a handle counts as overhead. It takes no fuel, since whether there is one already depends on the JS collector. */
const HANDLE_STEPS = 40;
/** V8 starts a full collection when it sees this much more memory outside its heap. */
const BALLAST_BYTES = 72 << 20;

/** An object may have any number of handles with different limits, so the search for one to reuse stops after this many. */
const MOST_SEARCHED = 8;

/** The limits and the issuer with which a value is being handed to the host. */
export interface Grant {
  readonly limits: Limits | undefined;
  readonly issuer: Budget | undefined;
  /** Whether the value is a result of the host's call, and not an argument or something that a script stores. */
  readonly isResult: boolean;
}

type Make<Made> = (handle: Handle) => Made;

export const NO_GRANT: Grant = { limits: undefined, issuer: undefined, isResult: true };

/** A Lua object has one wrapper, unless sharing it would mix up the budgets of two calls. */
function mayReuse(handle: Handle, { limits, issuer, isResult }: Grant): boolean {
  if (handle.kind === Kind.userdata) return true;
  if (handle.isCancelled) return !isAnotherCall(handle.issuer, issuer);
  if (!isResult) return !isAnotherCall(handle.waitingCall, issuer);
  return (
    handle.wasPassedIn ||
    (areSameLimits(handle.limits, limits) && !isAnotherCall(handle.parentCall, issuer))
  );
}

function isAnotherCall(call: Budget | undefined, own: Budget | undefined): boolean {
  return call !== undefined && call.root !== own?.root;
}

export class Handles implements HeapUser {
  /** The addresses of the tables that a conversion in progress has made, which must not be collected. */
  readonly pinned: number[] = [];
  /** The main handle of each object, by address. */
  private readonly held = new Map<number, Handle>();
  /** The other handles of the same objects, which have other limits or issuers. */
  private readonly others = new Map<number, Set<Handle>>();
  /** This is made with the first handle, since many VMs never have one. */
  private registry: FinalizationRegistry<Handle> | undefined;
  /** The bytes that count towards the memory limit for the handles made in this call. */
  private charged = 0;
  /** Whether any handle is newer than the last collection. */
  private hasNew = false;
  /** Whether the host may have a typed array over an object that it has released. */
  private mustDetach = false;

  constructor(
    private readonly vm: Vm,
    private readonly engineRef: EngineRef,
  ) {
    vm.garbage.users.push(this);
  }

  /** Returns the wrapper of the Lua object in a slot. It calls `make` if there is none that it may reuse. */
  wrapperOf<Made extends object>(slot: number, grant: Grant, make: Make<Made>): Made {
    const address = this.vm.frame.objectAt(slot);
    const earlier = this.held.get(address);
    const known = earlier?.wrapper?.deref();
    const handle =
      known && mayReuse(earlier as Handle, grant) ? earlier : this.otherFor(address, grant);
    if (grant.issuer) grant.issuer.isKept = true;
    if (!handle) return this.newWrapper(slot, grant, make);
    handle.uses++;
    handle.isShared ||= handle.issuer?.root !== grant.issuer?.root;
    if (!handle.isHostsOwn && grant.issuer) handle.issuer = grant.issuer;
    return (handle === earlier ? known : handle.wrapper?.deref()) as Made;
  }

  /** Makes a handle that the host is passing to Lua its object's main handle, so that the same wrapper comes back. */
  notePassedIn(handle: Handle): void {
    if (handle.wasPassedIn || !handle.wrapper || handle.isCancelled) return;
    handle.wasPassedIn = true;
    this.drop(handle);
    this.promote(handle);
  }

  release(handle: Handle): void {
    if (!handle.wrapper || --handle.uses > 0) return;
    this.drop(handle);
    handle.engineRef = RELEASED;
    this.mustDetach ||= handle.kind === Kind.userdata && this.vm.memory.isLent;
  }

  /** Is called when a call from the host ends. The handles that the host keeps after that are not the script's doing. */
  stopCharging(): void {
    if (this.charged === 0) return;
    this.vm.allocator.addExternal(-this.charged);
    this.charged = 0;
  }

  markRoots(marker: Marker): void {
    for (const address of this.pinned) marker.mark(address);
  }

  *heldObjects(): Iterable<number> {
    yield* this.held.keys();
    yield* this.others.keys();
  }

  /** A small wrapper may keep a large Lua object alive. The JS collector cannot know that, so it is prompted. */
  noteHeld(bytes: number): void {
    const tolerated = Math.min(this.vm.allocator.limit / 8, BALLAST_BYTES);
    if (this.hasNew && bytes > tolerated) nudgeHostCollector();
    this.hasNew = false;
  }

  /** Detaches the host's typed arrays before a released array's memory is used again, so that they cannot write to it. */
  *forgetUnmarked(): PausableWork {
    if (!this.mustDetach) return;
    this.mustDetach = false;
    this.vm.memory.growTo(this.vm.memory.size);
    yield 0;
  }

  private otherFor(address: number, grant: Grant): Handle | undefined {
    let left = MOST_SEARCHED;
    for (const handle of this.others.get(address) ?? []) {
      if (handle.wrapper?.deref() && mayReuse(handle, grant)) return handle;
      if (--left === 0) break;
    }
    return undefined;
  }

  private addOther(handle: Handle): void {
    const others = this.others.get(handle.address) ?? new Set<Handle>();
    this.others.set(handle.address, others.add(handle));
  }

  private newWrapper<Made extends object>(slot: number, grant: Grant, make: Make<Made>): Made {
    const { limits, issuer, isResult } = grant;
    const { frame, allocator, meter, garbage } = this.vm;
    meter.chargeOverhead(HANDLE_STEPS);
    frame.checkRoom(Price.handle);
    allocator.addExternal(Price.handle);
    this.charged += Price.handle;
    this.hasNew = true;
    const handle = new Handle(this.engineRef, frame.kindOf(slot), frame.objectAt(slot));
    handle.limits = limits;
    handle.issuer = issuer;
    handle.isHostsOwn = isResult && !issuer;
    const wrapper = attachHandle(make(handle), handle);
    handle.wrapper = new WeakRef(wrapper);
    const earlier = this.held.get(handle.address);
    if (earlier?.wrapper?.deref() && !earlier.isCancelled) this.addOther(handle);
    else this.promote(handle);
    garbage.noteNewlyHeld(handle.address);
    (this.registry ??= new FinalizationRegistry(this.drop.bind(this))).register(wrapper, handle);
    return wrapper;
  }

  private promote(handle: Handle): void {
    const earlier = this.held.get(handle.address);
    if (earlier?.wrapper?.deref()) this.addOther(earlier);
    this.held.set(handle.address, handle);
  }

  private drop(handle: Handle): void {
    const others = this.others.get(handle.address);
    if (this.held.get(handle.address) === handle) this.held.delete(handle.address);
    else if (others?.delete(handle) && others.size === 0) this.others.delete(handle.address);
  }
}

/** Prompts V8 to collect, by allocating a large buffer. The buffer is never touched, so it takes no real memory. */
export function nudgeHostCollector(): void {
  try {
    void new ArrayBuffer(BALLAST_BYTES);
  } catch {
    // An allocation that fails has had a collection already.
  }
}
