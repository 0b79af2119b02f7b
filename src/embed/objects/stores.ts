/**
 * Holds what scripts store in the host's objects to the memory limit, by the rule that the heap has: a store is
 * counted when it is made, and never refunded. When the count reaches the limit, what is still there is weighed.
 *
 * One count is for what the call in progress has stored, with what any call has put in an object that Lua still
 * holds. Another is for what the ended calls of a VM and its forks have left in the data of its writable views.
 */

import { MEMORY_FAULT } from "../../runtime/errors/faults.ts";
import type { Budget } from "../../runtime/limits/budget.ts";
import type { Vm } from "../../runtime/vm.ts";
import { Price, sizeOfLeaf } from "../values/sizes.ts";
import { ARRAY } from "./containers.ts";
import { Exposure } from "./exposure.ts";
import { WRITABLE_VIEW } from "./facet.ts";
import {
  ensureFootprint,
  FOOTPRINT_BYTES,
  footprintOf,
  type Place,
  Weigher,
} from "./footprints.ts";

/** The host expects the state that scripts keep for it to outgrow a small VM. */
const LEAST_LIMIT_ON_LEFT = 64 << 20;
/** Replacing a value by one of up to this size cannot add up to more than the data was. */
const SMALL = Price.string + 64;
/** After a weighing, so much more may be stored before the next. It keeps the weighing's share of the time small. */
const HEADROOM = 1.25;

let ledgerCount = 0;

/** One call's stores. */
class Ledger {
  readonly number = ++ledgerCount;
  /** The holder and then the key of each store in the host's own data. */
  log: unknown[] = [];
  /** The objects whose members it has assigned to. */
  readonly assigned = new Set<object>();
  /** At least what all that weighs. */
  bytes = 0;
  nextWeighing = 0;
}

export class Stores {
  private readonly ledgers = new Map<Budget, Ledger>();
  /** At least the weight of what Lua holds of earlier calls' stores. */
  private heldBytes: number;
  /** At least the weight of what ended calls have left, and when to weigh that next. Forks share this. */
  private readonly left: { bytes: number; nextWeighing: number };

  constructor(
    private readonly vm: Vm,
    private readonly hostRefs: { readonly all: Iterable<object> },
    original?: Stores,
  ) {
    this.heldBytes = original?.heldBytes ?? 0;
    this.left = original?.left ?? { bytes: 0, nextWeighing: 0 };
  }

  /** For each table of a copy that is about to be stored. Returns what that adds to its size. */
  noteCopy(copy: object): number {
    ensureFootprint(copy).madeIn = this.ledger.number;
    return FOOTPRINT_BYTES;
  }

  /** Before a value of so many bytes goes in some data, to which that adds `growth` entries. */
  beforeStore(place: Place, value: unknown, bytes: number, growth: number): void {
    const { parent, container, key } = place;
    if (growth === 0 && bytes <= SMALL && isWeightless(value)) return;
    const entryBytes = container === ARRAY ? Price.item : Price.newField + sizeOfLeaf(key);
    const ledger = this.count(bytes + Math.max(growth, 1) * Price.logEntry + growth * entryBytes);
    // What this call has made is found from where it was stored.
    if (footprintOf(parent)?.madeIn === ledger.number) return;
    ledger.log.push(parent, key);
    for (let gap = 1; gap < growth; gap++) ledger.log.push(parent, (key as number) - gap);
  }

  beforeAssigning(owner: Exposure, name: string, value: unknown, bytes: number): void {
    const { object } = owner;
    if (bytes <= SMALL && isWeightless(value))
      return void footprintOf(object)?.members?.delete(name);
    const ledger = this.count(bytes + FOOTPRINT_BYTES + Price.map);
    (ensureFootprint(object).members ??= new Map()).set(name, value);
    if (!owner.isConstructed) ledger.assigned.add(object);
  }

  /** A host function that made an object, or a method of one that a script constructed, has got so many bytes. */
  noteRetained(object: object, bytes: number): void {
    if (bytes <= Price.hostRef || bytes <= (footprintOf(object)?.retainedBytes ?? 0)) return;
    this.count(bytes + FOOTPRINT_BYTES);
    ensureFootprint(object).retainedBytes = bytes;
  }

  /** A constructor has got another of the host's objects. */
  noteLink(object: object, argument: object): void {
    if (!footprintOf(argument)) return;
    this.count(FOOTPRINT_BYTES);
    (ensureFootprint(object).links ??= []).push(argument);
  }

  /** Once no call is left under a root budget. */
  endCall(root: Budget): void {
    const { bytes = 0, log = [] } = this.ledgers.get(root) ?? {};
    this.ledgers.delete(root);
    this.heldBytes += bytes;
    this.left.bytes += bytes;
    for (let at = 0; at < log.length; at += 2) {
      const footprint = ensureFootprint(log[at] as object);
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
    const weigher = new Weigher();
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
    const weigher = new Weigher();
    for (const hostRef of this.hostRefs.all) {
      const object = hostRef instanceof Exposure ? hostRef.object : hostRef;
      if (footprintOf(object)) weigher.add(object);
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
  return isPlain && !footprintOf(value)?.madeIn;
}

/** Weighs the logged entries that are still there, and returns a log of just those. */
function weighEntries(log: readonly unknown[], weigher: Weigher): unknown[] {
  const kept: unknown[] = [];
  // Most holders have one key, which needs no set.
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
