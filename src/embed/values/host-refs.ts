/**
 * A host reference is a JS object that Lua holds, such as a function or an exposure. Each is remembered until Lua has
 * collected the object that stands for it, so that it keeps its identity.
 *
 * Such a JS object may be of any size, and only a Lua collection lets go of it. So while new ones are arriving, the
 * growth of the host's heap paces the collector, as the VM's own allocation does.
 */

import { type PausableWork, GROUP_SIZE } from "../../heap/groups.ts";
import type { HeapUser } from "../../runtime/memory/garbage.ts";
import { readStopwatch } from "../../runtime/stopwatch.ts";
import type { Vm } from "../../runtime/vm.ts";
import type { Kind } from "../../value/layout.ts";
import { hasNode } from "../node-host/index.ts";
import { measureHeap } from "../node-host/process-state.ts";
import { nudgeHostCollector } from "./handles.ts";
import { identityOf, kindOf } from "./host-kinds.ts";

/** The work of checking one reference in a collection, in the units of a `PausableWork`. */
const REF_PRICE = 12;
/** The host cannot fill much memory in this time, and measuring more often would slow every call. */
const MEASURING_INTERVAL_MS = 1;
/** Where the heap cannot be measured, each new reference is taken to have grown it by this much. */
const UNMEASURED_BYTES = 16 << 10;
/** Past this or the memory limit, the growth starts a collection even if a script has stopped the collector. */
const MOST_GROWTH = 64 << 20;
/** V8 is slow to free buffers, so it is prompted to collect after this many bytes of them. */
const BUFFERS_BETWEEN_NUDGES = 24 << 20;

const CAN_MEASURE_HEAP = hasNode();

export class HostRefs implements HeapUser {
  private readonly addresses = new Map<object, number>();
  private readonly hostRefs: Map<number, object>;
  /** What the references count for in the memory limit. */
  private bytes: number;
  /** The smallest size of the host's heap since the last collection, and the most that it has grown from there. */
  private leastHeap = Infinity;
  private growth = 0;
  /** The part of the heap that is buffers, and the least that it has been since V8 was last prompted. */
  private buffers = 0;
  private leastBuffers = Infinity;
  private measuredAt = 0;

  /** A copy of a VM holds the same objects as its `original`. */
  constructor(
    private readonly vm: Vm,
    original?: HostRefs,
  ) {
    vm.garbage.users.push(this);
    this.hostRefs = new Map(original?.hostRefs);
    for (const [address, hostRef] of this.hostRefs)
      this.addresses.set(identityOf(hostRef), address);
    this.bytes = original?.bytes ?? 0;
  }

  /** Pushes the Lua object that stands for a JS object. Returns false, with nothing pushed, if there is none. */
  pushIfKnown(kind: Kind, identity: object): boolean {
    // Making room may collect, so it comes before looking for an address.
    this.vm.frame.makeRoom();
    const address = this.addressOf(identity);
    if (address !== undefined) this.vm.frame.pushReference(kind, address);
    return address !== undefined;
  }

  /** The address of the Lua object that stands for a JS object, if there is one. */
  addressOf(identity: object): number | undefined {
    const address = this.addresses.get(identity);
    return address === undefined || this.vm.allocator.pages.isDead(address) ? undefined : address;
  }

  at(address: number): object | undefined {
    return this.hostRefs.get(address);
  }

  get all(): Iterable<object> {
    return this.hostRefs.values();
  }

  add(hostRef: object, address: number): void {
    const bytes = kindOf(hostRef).weigh(hostRef);
    this.addresses.set(identityOf(hostRef), address);
    this.hostRefs.set(address, hostRef);
    this.bytes += bytes;
    this.vm.allocator.addExternal(bytes);
    this.watchHeap();
  }

  /** Drops the dead references, and weighs the survivors anew. Nothing is refunded, so no refund can be wrong. */
  *forgetUnmarked(): PausableWork {
    const { allocator } = this.vm;
    let [seen, bytes] = [0, 0];
    for (const [address, hostRef] of this.hostRefs) {
      if (++seen % GROUP_SIZE === 0) yield REF_PRICE * GROUP_SIZE;
      if (allocator.pages.isMarked(address)) {
        bytes += kindOf(hostRef).weigh(hostRef);
        continue;
      }
      this.hostRefs.delete(address);
      // Lua may have been given the same JS object again meanwhile, at another address.
      const identity = identityOf(hostRef);
      if (this.addresses.get(identity) === address) this.addresses.delete(identity);
    }
    allocator.externalBytes += bytes - this.bytes;
    this.bytes = bytes;
    if (this.buffers - this.leastBuffers > BUFFERS_BETWEEN_NUDGES) {
      this.leastBuffers = Infinity;
      nudgeHostCollector();
    }
    this.leastHeap = Infinity;
    this.growth = 0;
  }

  /** Paces the collector by the host's heap. Whatever keeps a host value alive until a Lua collection calls this. */
  watchHeap(): void {
    if (!CAN_MEASURE_HEAP) return this.noteGrowth(this.growth + UNMEASURED_BYTES);
    const now = readStopwatch();
    if (now - this.measuredAt < MEASURING_INTERVAL_MS) return;
    const isFirst = this.measuredAt === 0;
    this.measuredAt = now;
    // Most VMs get a few references at the start and no more, and need not pay for a measurement.
    if (isFirst) return;
    const { objects, buffers } = measureHeap();
    // The VM's own memory is a buffer too.
    this.buffers = buffers - this.vm.memory.u8.length;
    this.leastBuffers = Math.min(this.leastBuffers, this.buffers);
    const heap = objects + this.buffers;
    this.leastHeap = Math.min(this.leastHeap, heap);
    this.noteGrowth(heap - this.leastHeap);
  }

  private noteGrowth(growth: number): void {
    const { allocator } = this.vm;
    if (growth > this.growth) allocator.takeCredit(growth - this.growth);
    this.growth = Math.max(this.growth, growth);
    const most = Math.max(Math.min(allocator.limit, MOST_GROWTH), 2 * allocator.liveBytes);
    if (this.growth > most) allocator.requestCollection();
  }
}
