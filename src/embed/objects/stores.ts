/**
 * Holds what scripts store in the host's objects to the memory limit, by the rule that the heap has: a store is
 * counted when it is made, and never refunded. When the count reaches the limit, what is still there is weighed.
 *
 * That is what the call in progress has stored, and whatever any call has stored in an object that Lua still holds.
 * The rest of what earlier calls left in the host's data is the host's.
 */

import { MEMORY_FAULT } from "../../runtime/errors/faults.ts";
import type { Allowance } from "../../runtime/limits/allowance.ts";
import type { Vm } from "../../runtime/vm.ts";
import { handleOf } from "../values/handle.ts";
import { Price, sizeOfLeaf } from "../values/sizes.ts";
import { ARRAY, type Container, containerOf, MAP } from "./containers.ts";
import { Exposure } from "./exposure.ts";

/** Where a value is: under a key of some data, or in a member if `container` is absent. */
export interface Place {
  readonly holder: object;
  readonly container: Container<object> | undefined;
  readonly key: unknown;
}

/** What scripts have put in an object, wherever it goes. */
export class Footprint {
  /** If all of it is a copy of a script's table, the number of the ledger under which it was made. */
  madeIn = 0;
  /** By name, what was last assigned to each member, since a setter may hide it. */
  members: Map<unknown, unknown> | undefined = undefined;
  /** The size of the arguments of the host function that returned it, which it may have kept. */
  retainedBytes = 0;
  /** For the copy of an empty table, where it has been stored. See `blanks.ts`. */
  places: Place[] | undefined = undefined;
}

const footprints = new WeakMap<object, Footprint>();

export function footprintOf(value: unknown): Footprint | undefined {
  return footprints.get(value as object);
}

export function ensureFootprint(object: object): Footprint {
  let footprint = footprints.get(object);
  if (!footprint) footprints.set(object, (footprint = new Footprint()));
  return footprint;
}

/** Replacing a value by one of up to this size cannot add up to more than the data was. */
const SMALL = Price.string + 64;
const LOG_ENTRY_BYTES = 24;
const FOOTPRINT_BYTES = 96;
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

/** Adds up the objects that scripts have made or written to, each once. */
class Scale {
  bytes = 0;
  steps = 0;
  private readonly seen = new Set<object>();
  private readonly pending: unknown[] = [];

  add(value: unknown): void {
    for (this.pending.push(value); this.pending.length > 0; this.steps++) {
      const next = this.pending.pop() as object;
      const footprint = footprints.get(next);
      if (!footprint) this.bytes += handleOf(next) ? Price.handle : sizeOfLeaf(next);
      else if (!this.seen.has(next)) this.addContents(next, footprint);
    }
  }

  private addContents(object: object, { madeIn, members, retainedBytes, places }: Footprint): void {
    const { pending } = this;
    this.seen.add(object);
    this.bytes += FOOTPRINT_BYTES + retainedBytes + (members ? Price.map : 0);
    for (const value of members?.values() ?? []) pending.push(value);
    for (const { holder } of places ?? []) pending.push(holder);
    if (madeIn === 0) return;
    const container = containerOf(object);
    this.bytes += container === MAP ? Price.map : Price.table;
    for (const key of container.keys(object)) {
      this.bytes += container === ARRAY ? Price.item : Price.entry;
      pending.push(key, container.get(object, key));
    }
  }
}

export class Stores {
  private readonly ledgers = new Map<Allowance, Ledger>();
  /** At least the weight of what Lua holds of earlier calls' stores. */
  private heldBytes = 0;

  constructor(
    private readonly vm: Vm,
    private readonly guests: { readonly all: Iterable<object> },
  ) {}

  copyFrom(original: Stores): void {
    this.heldBytes = original.heldBytes;
  }

  /** For each table of a copy that is about to be stored. Returns what that adds to its size. */
  noteCopy(copy: object): number {
    ensureFootprint(copy).madeIn = this.ledger.number;
    return FOOTPRINT_BYTES;
  }

  /** Before a value of so many bytes goes in some data, to which that adds `growth` entries. */
  beforeStore(
    { holder, container, key }: Place,
    value: unknown,
    bytes: number,
    growth: number,
  ): void {
    if (growth === 0 && bytes <= SMALL && isSettled(value)) return;
    const entryBytes = container === ARRAY ? Price.item : Price.newField + sizeOfLeaf(key);
    const ledger = this.count(bytes + Math.max(growth, 1) * LOG_ENTRY_BYTES + growth * entryBytes);
    // What this call has made is found from where it was stored.
    if (footprints.get(holder)?.madeIn === ledger.number) return;
    ledger.log.push(holder, key);
    for (let gap = 1; gap < growth; gap++) ledger.log.push(holder, (key as number) - gap);
  }

  beforeAssigning(owner: Exposure, name: string, value: unknown, bytes: number): void {
    const { object } = owner;
    if (bytes <= SMALL && isSettled(value))
      return void footprints.get(object)?.members?.delete(name);
    const ledger = this.count(bytes + FOOTPRINT_BYTES + Price.map);
    (ensureFootprint(object).members ??= new Map()).set(name, value);
    if (!owner.isConstructed) ledger.assigned.add(object);
  }

  /** A host function has returned a new object for arguments of so many bytes. */
  noteRetained(object: object, bytes: number): void {
    if (bytes <= Price.guest) return;
    this.count(bytes + FOOTPRINT_BYTES);
    ensureFootprint(object).retainedBytes = bytes;
  }

  /** Once no call is left under a root allowance. */
  endCall(root: Allowance): void {
    this.heldBytes += this.ledgers.get(root)?.bytes ?? 0;
    this.ledgers.delete(root);
  }

  private get ledger(): Ledger {
    const { root } = this.vm.budget.allowance;
    let ledger = this.ledgers.get(root);
    if (!ledger) this.ledgers.set(root, (ledger = new Ledger()));
    root.isKept = true;
    return ledger;
  }

  private count(bytes: number): Ledger {
    const { ledger } = this;
    const { limit } = this.vm.allocator;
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

  private weigh(ledger: Ledger): void {
    const scale = new Scale();
    for (const guest of this.guests.all) {
      const object = guest instanceof Exposure ? guest.object : guest;
      if (footprints.has(object)) scale.add(object);
      scale.steps++;
    }
    this.heldBytes = scale.bytes;
    for (const object of ledger.assigned) scale.add(object);
    ledger.log = weighEntries(ledger.log, scale);
    ledger.bytes = scale.bytes - this.heldBytes;
    this.vm.budget.toil(scale.steps);
  }
}

/** Whether a value has nothing in it that a script has stored, or could store unnoticed. */
function isSettled(value: unknown): boolean {
  if (typeof value === "function") return false;
  if (typeof value !== "object" || value === null) return true;
  return Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype
    ? !footprints.has(value)
    : false;
}

/** Weighs the logged entries that are still there, and returns a log of just those. */
function weighEntries(log: readonly unknown[], scale: Scale): unknown[] {
  const kept: unknown[] = [];
  // Most holders have one key, which needs no set.
  const firstKeys = new Map<object, unknown>();
  const otherKeys = new Map<object, Set<unknown>>();
  for (let at = 0; at < log.length; at += 2) {
    const [holder, key] = [log[at] as object, log[at + 1]];
    const container = containerOf(holder);
    scale.steps += 2;
    if (container.growth(holder, key) > 0 || firstKeys.get(holder) === key) continue;
    if (!firstKeys.has(holder)) firstKeys.set(holder, key);
    else if (otherKeys.get(holder)?.has(key)) continue;
    else otherKeys.set(holder, (otherKeys.get(holder) ?? new Set()).add(key));
    kept.push(holder, key);
    scale.bytes += LOG_ENTRY_BYTES + (container === ARRAY ? Price.item : Price.entry);
    scale.add(key);
    scale.add(container.get(holder, key));
  }
  return kept;
}
