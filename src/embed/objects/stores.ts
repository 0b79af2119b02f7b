/**
 * Applies the memory limit to what scripts store in the host's objects. The rule is the heap's own: a store is counted
 * when it is made, and never refunded. When the count reaches the limit, what is still there is weighed.
 *
 * There are two counts. The first is what the call in progress has stored, plus what any call has put in an object
 * that Lua still holds. The second is what the ended calls of a VM and its forks have left in its writable views.
 */

import { MEMORY_FAULT } from "../../runtime/errors/faults.ts";
import type { Budget } from "../../runtime/limits/budget.ts";
import type { Vm } from "../../runtime/vm.ts";
import { Price, sizeOfLeaf } from "../values/sizes.ts";
import defer * as containers from "./containers.ts";
import { Exposure } from "./exposure.ts";
import { WRITABLE_VIEW } from "./facet.ts";
import type { Place } from "./footprints.ts";
import defer * as footprints from "./footprints.ts";

/** The second count may always reach this, since the state that scripts keep for the host may well outgrow a small VM. */
const LEAST_LIMIT_ON_LEFT = 64 << 20;
/** Overwriting an entry with a value of up to this size is not counted. The host's own entries bound the total. */
const SMALL = Price.string + 64;
/** The next weighing comes when the count has grown by this factor, so that weighing takes a small share of the time. */
const HEADROOM = 1.25;

let ledgerCount = 0;

/** The record of what one call has stored. */
class Ledger {
  readonly number = ++ledgerCount;
  /** Two items for each store in the host's own data: the object, and then the key. */
  log: unknown[] = [];
  /** The objects whose members the call has assigned to. */
  readonly assigned = new Set<object>();
  /** An upper bound on the size of what the call has stored. */
  bytes = 0;
  nextWeighing = 0;
}

export class Stores {
  private readonly ledgers = new Map<Budget, Ledger>();
  /** An upper bound on the size of what earlier calls have stored in objects that Lua still holds. */
  private heldBytes: number;
  /** An upper bound on what ended calls have left in writable views, and when to weigh that next. Forks share this. */
  private readonly left: { bytes: number; nextWeighing: number };

  constructor(
    private readonly vm: Vm,
    private readonly hostRefs: { readonly all: Iterable<object> },
    original?: Stores,
  ) {
    this.heldBytes = original?.heldBytes ?? 0;
    this.left = original?.left ?? { bytes: 0, nextWeighing: 0 };
  }

  /** Marks the copy of a table as made by this call. Returns the bytes that the mark itself takes. */
  noteCopy(copy: object): number {
    footprints.ensureFootprint(copy).madeIn = this.ledger.number;
    return footprints.FOOTPRINT_BYTES;
  }

  /** Counts a value of `bytes` that is about to be stored, and that adds `growth` entries to its parent. */
  beforeStore(place: Place, value: unknown, bytes: number, growth: number): void {
    const { parent, container, key } = place;
    if (growth === 0 && bytes <= SMALL && isWeightless(value)) return;
    const entryBytes =
      container === containers.ARRAY ? Price.item : Price.newField + sizeOfLeaf(key);
    const ledger = this.count(bytes + Math.max(growth, 1) * Price.logEntry + growth * entryBytes);
    // A parent that this call has made needs no log entry. A weighing reaches it from the place where it was stored.
    if (footprints.footprintOf(parent)?.madeIn === ledger.number) return;
    ledger.log.push(parent, key);
    for (let gap = 1; gap < growth; gap++) ledger.log.push(parent, (key as number) - gap);
  }

  beforeAssigning(owner: Exposure, name: string, value: unknown, bytes: number): void {
    const { object } = owner;
    if (bytes <= SMALL && isWeightless(value))
      return void footprints.footprintOf(object)?.members?.delete(name);
    const ledger = this.count(bytes + footprints.FOOTPRINT_BYTES + Price.map);
    (footprints.ensureFootprint(object).members ??= new Map()).set(name, value);
    if (!owner.isConstructed) ledger.assigned.add(object);
  }

  /** Counts arguments that an object may have kept: those of the function that made it, or of one of its methods. */
  noteRetained(object: object, bytes: number): void {
    if (bytes <= Price.hostRef || bytes <= (footprints.footprintOf(object)?.retainedBytes ?? 0))
      return;
    this.count(bytes + footprints.FOOTPRINT_BYTES);
    footprints.ensureFootprint(object).retainedBytes = bytes;
  }

  /** Records that a constructor got another host object, which the new object may keep alive. */
  noteLink(object: object, argument: object): void {
    if (!footprints.footprintOf(argument)) return;
    this.count(footprints.FOOTPRINT_BYTES);
    (footprints.ensureFootprint(object).links ??= []).push(argument);
  }

  /** Moves a call's stores to the counts of earlier calls, once every call under its root budget has ended. */
  endCall(root: Budget): void {
    const { bytes = 0, log = [] } = this.ledgers.get(root) ?? {};
    this.ledgers.delete(root);
    this.heldBytes += bytes;
    this.left.bytes += bytes;
    for (let at = 0; at < log.length; at += 2) {
      const footprint = footprints.ensureFootprint(log[at] as object);
      if (footprint.madeIn === 0) (footprint.keys ??= new Set()).add(log[at + 1]);
    }
  }

  private get ledger(): Ledger {
    const { root } = this.vm.meter.budget;
    let ledger = this.ledgers.get(root);
    if (!ledger) this.ledgers.set(root, (ledger = new Ledger()));
    root.isKept = true;
    return ledger;
  }

  private count(bytes: number): Ledger {
    const { ledger } = this;
    const { limit } = this.vm.allocator;
    if (ledger.bytes === 0) this.checkWhatIsLeft(Math.max(limit, LEAST_LIMIT_ON_LEFT));
    const total = (): number => this.heldBytes + ledger.bytes + bytes;
    if (total() > Math.max(limit, ledger.nextWeighing)) {
      this.weigh(ledger);
      if (total() > limit / 2) {
        this.vm.garbage.collect();
        this.weigh(ledger);
      }
      if (total() > limit) throw MEMORY_FAULT;
      ledger.nextWeighing = HEADROOM * total();
    }
    ledger.bytes += bytes;
    return ledger;
  }

  private checkWhatIsLeft(limit: number): void {
    const { left } = this;
    if (left.bytes <= Math.max(limit, left.nextWeighing)) return;
    const weigher = new footprints.Weigher();
    const views = [...this.hostRefs.all].filter(
      (hostRef) => hostRef instanceof Exposure && hostRef.facet === WRITABLE_VIEW,
    );
    weigher.addLeftIn(views.map((view) => (view as Exposure).object));
    this.vm.meter.chargeOverhead(weigher.steps);
    left.bytes = weigher.bytes;
    left.nextWeighing = left.bytes > limit ? 0 : HEADROOM * left.bytes;
    if (left.bytes > limit) throw MEMORY_FAULT;
  }

  private weigh(ledger: Ledger): void {
    const weigher = new footprints.Weigher();
    for (const hostRef of this.hostRefs.all) {
      const object = hostRef instanceof Exposure ? hostRef.object : hostRef;
      if (footprints.footprintOf(object)) weigher.add(object);
      weigher.steps++;
    }
    this.heldBytes = weigher.bytes;
    for (const object of ledger.assigned) weigher.add(object);
    ledger.log = weighEntries(ledger.log, weigher);
    ledger.bytes = weigher.bytes - this.heldBytes;
    this.vm.meter.chargeOverhead(weigher.steps);
  }
}

/** Whether a value has nothing in it that a script has stored, or could store unnoticed. */
function isWeightless(value: unknown): boolean {
  if (typeof value === "function") return false;
  if (typeof value !== "object" || value === null) return true;
  const isPlain = Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype;
  return isPlain && !footprints.footprintOf(value)?.madeIn;
}

/** Weighs the logged entries that are still there, and returns a log of just those. */
function weighEntries(log: readonly unknown[], weigher: footprints.Weigher): unknown[] {
  const kept: unknown[] = [];
  // Most parents have one key, which needs no set.
  const firstKeys = new Map<object, unknown>();
  const otherKeys = new Map<object, Set<unknown>>();
  for (let at = 0; at < log.length; at += 2) {
    const [parent, key] = [log[at] as object, log[at + 1]];
    weigher.steps += 2;
    if (firstKeys.get(parent) === key || otherKeys.get(parent)?.has(key)) continue;
    if (!weigher.addEntry(parent, key)) continue;
    if (!firstKeys.has(parent)) firstKeys.set(parent, key);
    else otherKeys.set(parent, (otherKeys.get(parent) ?? new Set()).add(key));
    kept.push(parent, key);
  }
  return kept;
}
