/**
 * A resource is something of the host's that a script has opened: an iterator, or an object in a `<close>` variable. A
 * script that is stopped, or that abandons a coroutine, closes none of them, so this class does. Each is closed once,
 * in the asynchronous context of the call that opened it.
 */

import { type PausableWork, GROUP_SIZE } from "../../heap/groups.ts";
import { Thread, ThreadStatus } from "../../heap/objects.ts";
import type { Budget, InContext } from "../../runtime/limits/budget.ts";
import type { HeapUser } from "../../runtime/memory/garbage.ts";
import type { Vm } from "../../runtime/vm.ts";
import { captureContext } from "../node-host/process-state.ts";
import { hostObjectAt, kindOf, type Closer } from "../values/host-kinds.ts";
import { Iteration } from "../values/iteration.ts";
import { withoutFrames } from "../values/engine-ref.ts";
import { closeQuietly } from "../values/thenable.ts";

/** A VM and its forks share these records, so that a coroutine which they all have does not close a resource twice. */
interface Resource {
  /** The host's object, or an `Iteration`. */
  readonly object: object;
  /** The thread that has the resource in a variable, or else the function that steps it. When that dies, it is abandoned. */
  readonly address: number;
  readonly isVariable: boolean;
  readonly close: Closer;
  readonly inContext: InContext;
  /** Identifies the VM that opened the resource. Only that VM closes it on a script's behalf. */
  readonly opener: object;
  isClosed: boolean;
  /** The set of open resources of the call that owns this one. */
  siblings?: Set<Resource>;
}

/** The end of a call checks every open resource if there are no more than this. Otherwise it checks only the call's own. */
const FEW = 64;
/** What the record of one resource costs the JS heap. */
const RESOURCE_BYTES = 512;
/** Keeping track of an iterator and closing it takes as long as this many steps. */
const OPENING_STEPS = 60;
/** A call that leaves something open is followed by a collection, unless there are more objects than this to mark. */
const SMALL_HEAP = 50_000;

export class Resources implements HeapUser {
  /** The open resources of each object, the oldest first. */
  private readonly open = new Map<object, Resource[]>();
  private readonly byCall = new Map<Budget, Set<Resource>>();
  /** The resources that the collector has found abandoned. They are closed later, since the collector may not run host code. */
  private readonly abandoned: Resource[] = [];
  private readonly identity = {};
  private count: number;

  constructor(
    private readonly vm: Vm,
    original?: Resources,
  ) {
    for (const [object, list] of original?.open ?? []) this.open.set(object, list.slice());
    this.count = original?.count ?? 0;
    vm.garbage.users.push(this);
    vm.onClosable = (userdata) => this.noteVariable(userdata);
  }

  get isEmpty(): boolean {
    return this.count === 0 && this.abandoned.length === 0 && this.byCall.size === 0;
  }

  get hasIteration(): boolean {
    for (const object of this.open.keys())
      if (object instanceof Iteration && object.isUnderWay) return true;
    return false;
  }

  /** Records that a host function has returned an iterator, which the closure at `address` steps. */
  noteIteration(iteration: Iteration, address: number): void {
    this.vm.meter.chargeOverhead(OPENING_STEPS);
    if (!this.open.has(iteration))
      this.add(iteration, address, false, (error) => iteration.cutShort(error));
    this.closeAbandoned();
  }

  disown(iteration: Iteration): void {
    for (const each of this.open.get(iteration)?.filter(({ isVariable }) => !isVariable) ?? [])
      this.remove(each);
    iteration.isScriptsOwn = iteration.isInLoop;
  }

  /** Records that the userdata at an address has become a `<close>` variable of a thread. */
  noteVariable(userdata: number, thread = this.vm.threads.current): void {
    const value = hostObjectAt(this.vm, userdata);
    const close = value && kindOf(value).closer(value);
    if (!close) return;
    const { object } = value as { readonly object: object };
    const closeForGood = object instanceof Iteration ? object.cutShort.bind(object) : close;
    this.add(object, thread, true, closeForGood);
  }

  /** Records that a script is closing a variable. Returns false if the object has been closed already. */
  noteClosing({ object }: { readonly object: object }): boolean {
    const { current } = this.vm.threads;
    const list = this.open.get(object) ?? [];
    const resource =
      list.findLast((each) => each.isVariable && each.address === current) ??
      list.findLast((each) => each.isVariable && !each.isClosed);
    const wasOpen = !resource?.isClosed;
    for (const each of object instanceof Iteration ? list.slice() : resource ? [resource] : []) {
      each.isClosed = true;
      this.remove(each);
    }
    return wasOpen;
  }

  /** Closes what a call that has left the VM can no longer close. If the call was halted, `error` makes the reason. */
  endCall(budget: Budget, error: (() => unknown) | undefined): void {
    const own = [...(this.byCall.get(budget) ?? [])];
    this.byCall.delete(budget);
    if (this.count === 0 && this.abandoned.length === 0) return;
    if (error) this.closeAll(own, error);
    const suspects = error || this.count <= FEW ? [...this.open.values()].flat() : own;
    const lost = suspects.filter((each) => this.isLost(each));
    this.closeAll(lost, error ?? abandonment);
    const left = own.filter((each) => !each.isClosed && !(each.object as Iteration).hasEnded);
    const outerCall = budget.inProgress;
    if (outerCall) for (const each of left) this.own(outerCall, each);
    if (!outerCall && left.length > 0) this.findAbandoned();
    else this.closeAbandoned();
  }

  /** Collects, if the heap is small, and closes what has become unreachable. No Lua code may be running. */
  findAbandoned(): void {
    const { allocator, garbage } = this.vm;
    if (this.count > 0 && allocator.liveObjects + allocator.takenBytes / 256 < SMALL_HEAP)
      garbage.collect();
    this.closeAbandoned();
  }

  /** Returns a function that closes every resource. It can be called after the VM has been freed. */
  takeAll(error: () => unknown): () => void {
    const all = [...this.abandoned.splice(0), ...[...this.open.values()].flat()];
    return () => this.closeInTurn(all, error);
  }

  *forgetUnmarked(): PausableWork {
    let seen = 0;
    for (const list of this.open.values()) {
      if (++seen % GROUP_SIZE === 0) yield GROUP_SIZE;
      for (const each of list.filter(({ address }) => !this.vm.allocator.pages.isMarked(address))) {
        this.remove(each);
        if (!each.isClosed && !(each.object as Iteration).hasEnded) this.abandoned.push(each);
      }
    }
  }

  private add(object: object, address: number, isVariable: boolean, close: Closer): void {
    const { budget } = this.vm.meter;
    if (object instanceof Iteration) object.isScriptsOwn = true;
    const inContext = (budget.inContext ??= captureContext());
    const opener = this.identity;
    const resource = { object, address, isVariable, close, inContext, opener, isClosed: false };
    if (!this.open.get(object)?.push(resource)) this.open.set(object, [resource]);
    this.count++;
    this.vm.allocator.addExternal(RESOURCE_BYTES);
    this.own(budget, resource);
  }

  private own(budget: Budget, resource: Resource): void {
    budget.isKept = true;
    let siblings = this.byCall.get(budget);
    if (!siblings) this.byCall.set(budget, (siblings = new Set()));
    resource.siblings = siblings.add(resource);
  }

  private remove(resource: Resource): void {
    const list = this.open.get(resource.object) ?? [];
    const index = list.lastIndexOf(resource);
    if (index < 0) return;
    if (index === list.length - 1) list.pop();
    else list.splice(index, 1);
    if (list.length === 0) this.open.delete(resource.object);
    if (resource.opener === this.identity) resource.siblings?.delete(resource);
    this.count--;
    this.vm.allocator.addExternal(-RESOURCE_BYTES);
  }

  private statusOf({ address }: Resource): number {
    return this.vm.memory.get(address, Thread.status);
  }

  /** Whether the resource is in a variable of a thread that will never run again. */
  private isLost(resource: Resource): boolean {
    if (!resource.isVariable) return false;
    if (resource.address === this.vm.mainThread) return this.vm.driver.depth === 0;
    return this.statusOf(resource) >= ThreadStatus.finished;
  }

  private closeAll(resources: readonly Resource[], error: () => unknown): void {
    // A script may yet close the variables of a stopped coroutine. Their records stay, so that this does not close them
    // twice.
    const mayBeClosed = (each: Resource): boolean =>
      each.isVariable &&
      [ThreadStatus.suspended, ThreadStatus.failed].includes(this.statusOf(each) as 1);
    for (const each of resources.filter((each) => !mayBeClosed(each))) this.remove(each);
    this.closeInTurn(resources, error);
  }

  private closeAbandoned(): void {
    if (this.abandoned.length > 0) this.closeInTurn(this.abandoned.splice(0), abandonment);
  }

  /** Closes the newest first. If one closes asynchronously, the older resources of the same call wait for it. */
  private closeInTurn(resources: readonly Resource[], makeError: () => unknown): void {
    const own = resources.filter(({ isClosed, opener }) => !isClosed && opener === this.identity);
    const error = own.length > 0 ? makeError() : undefined;
    const waits = new Map<InContext, PromiseLike<unknown>>();
    for (const resource of own) resource.isClosed = true;
    for (const { inContext, close } of own.reverse()) {
      const closeNow = (): PromiseLike<unknown> | undefined =>
        closeQuietly(() => inContext(() => close(error)));
      const wait = waits.get(inContext)?.then(closeNow) ?? closeNow();
      if (wait) waits.set(inContext, wait);
    }
  }
}

function abandonment(): Error {
  return withoutFrames(new Error("the script never reached the end of this variable's scope"));
}
