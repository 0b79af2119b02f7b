/** What scripts have put in the host's objects, and what that weighs. */

import { handleOf } from "../values/handle.ts";
import { isData } from "../values/kinds.ts";
import { Price, sizeOfLeaf } from "../values/sizes.ts";
import { ARRAY, type Container, containerOf, MAP, OBJECT } from "./containers.ts";

export const FOOTPRINT_BYTES = 96;
/** The search for what earlier calls have stored looks at so many of the host's own entries, the nearest first. */
const MOST_SEARCHED = 100_000;

/** Where a value is: under a key of some data, or in a member if `container` is absent. */
export interface Place {
  readonly parent: object;
  readonly container: Container<object> | undefined;
  readonly key: unknown;
}

/** What scripts have put in an object, wherever it goes. */
class Footprint {
  /** If all of it is a copy of a script's table, the number of the ledger under which it was made. */
  madeIn = 0;
  /** By name, what was last assigned to each member, since a setter may hide it. */
  members: Map<unknown, unknown> | undefined = undefined;
  /** The size of the arguments of the host function that returned it, which it may have kept. */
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

/** Adds up the objects that scripts have made or written to, each once. */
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

  /** Adds what ended calls have left in some data, and in the data that it leads to. */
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

  /** Answers false if it is no longer there. */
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
