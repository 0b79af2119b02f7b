/** A footprint records what scripts have put in one of the host's objects. A `Weigher` adds up the bytes. */

import { handleOf } from "../values/handle.ts";
import { isData } from "../values/kinds.ts";
import { Price, sizeOfLeaf } from "../values/sizes.ts";
import { ARRAY, type Container, containerOf, MAP, OBJECT } from "./containers.ts";

export const FOOTPRINT_BYTES = 96;
/** When it looks for what earlier calls have stored, a weighing visits at most this many of the host's entries. */
const MOST_SEARCHED = 100_000;

/** Where a value is stored: under a key of `parent`, or in a member of it if `container` is absent. */
export interface Place {
  readonly parent: object;
  readonly container: Container<object> | undefined;
  readonly key: unknown;
}

/** A footprint stays with its object, whichever VM that goes to. */
class Footprint {
  /** If the whole object is a copy of a script's table, the number of the `Ledger` of the call that made it. Otherwise 0. */
  madeIn = 0;
  /** The value that was last assigned to each member. It is recorded here because a setter may keep it out of sight. */
  members: Map<unknown, unknown> | undefined = undefined;
  /** The size of the arguments of the host function that returned the object, since the object may have kept them. */
  retainedBytes = 0;
  /** The objects among a constructor's arguments that have footprints of their own. */
  links: object[] | undefined = undefined;
  /** For the host's own data, the keys under which calls that have ended stored something. */
  keys: Set<unknown> | undefined = undefined;
  /** For the copy of an empty table, where it has been stored. See `empty-tables.ts`. */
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

/** Adds up the sizes of the objects that scripts have made or written to. Each object counts once. */
export class Weigher {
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

  /** Adds what calls that have ended have left in `roots`, and in the data nested in them. */
  addLeftIn(roots: readonly object[]): void {
    const found = new Set(roots);
    let searched = 0;
    for (const data of found) {
      const container = containerOf(data);
      const { keys, madeIn } = footprints.get(data) ?? {};
      if (madeIn) this.add(data);
      for (const key of keys ?? []) if (!this.addEntry(data, key)) keys?.delete(key);
      for (const key of madeIn ? [] : container.keys(data)) {
        if (++searched > MOST_SEARCHED) break;
        // A getter is the host's code, which has no reason to run now.
        const part: unknown =
          container === OBJECT
            ? Object.getOwnPropertyDescriptor(data, key as string)?.value
            : container.get(data, key);
        if (typeof part === "object" && part !== null && isData(part)) found.add(part);
      }
    }
    this.steps += searched;
  }

  /** Adds the entry under a key. Returns false if the entry is no longer there. */
  addEntry(parent: object, key: unknown): boolean {
    const container = containerOf(parent);
    if (container.growth(parent, key) > 0) return false;
    this.bytes += Price.logEntry + (container === ARRAY ? Price.item : Price.entry);
    this.add(key);
    this.add(container.get(parent, key));
    return true;
  }

  private addContents(object: object, footprint: Footprint): void {
    const { madeIn, members, retainedBytes, links, places } = footprint;
    const { pending } = this;
    this.seen.add(object);
    this.bytes += FOOTPRINT_BYTES + retainedBytes + (members ? Price.map : 0);
    for (const value of members?.values() ?? []) pending.push(value);
    for (const link of links ?? []) pending.push(link);
    for (const { parent } of places ?? []) pending.push(parent);
    if (madeIn === 0) return;
    const container = containerOf(object);
    this.bytes += container === MAP ? Price.map : Price.table;
    for (const key of container.keys(object)) {
      this.bytes += container === ARRAY ? Price.item : Price.entry;
      pending.push(key, container.get(object, key));
    }
  }
}
