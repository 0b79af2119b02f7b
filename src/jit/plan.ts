/** What one pass over a function has learned for the next. Instructions are named by their keys (see `keyOf`). */

import { MAX_PARTS } from "../heap/statics.ts";
import type { LoadedFunction } from "../kernel/loaded-function.ts";
import { isDryRun } from "../wasm/index.ts";
import type { Convention } from "./convention.ts";
import type { Fact } from "./facts.ts";
import type { Listed } from "./listing.ts";
import { Virtual, type VirtualForm } from "./virtual.ts";

export class Plan {
  /** Whether the pass in progress has assumed something that turned out to be wrong, so its code is thrown away. */
  isStale = false;
  /** By loop head and slot, the types at back edges that the head did not expect. */
  readonly widened = new Map<string, Map<number, Fact>>();
  /** By loop head and slot, the types to check once before the loop. */
  readonly hoisted = new Map<string, Map<number, Fact>>();
  /** By loop head, the slots at the back edges of a loop that may change shapes, as the first pass found them. */
  readonly reshaped = new Map<string, readonly Fact[]>();
  /** The loads and stores whose memos a later instruction uses. */
  readonly reused = new Set<string>();
  /** How the function calls itself, once a pass has shown that. */
  convention: Convention | undefined = undefined;
  private readonly virtuals = new Map<string, Virtual>();
  private readonly listings = new Map<LoadedFunction, (Listed | undefined)[]>();
  private partCount = 0;

  /** By index, those of a function's instructions that a pass has reached. */
  listingOf(loaded: LoadedFunction): (Listed | undefined)[] {
    const listing = this.listings.get(loaded) ?? new Array(loaded.instructionCount).fill(undefined);
    this.listings.set(loaded, listing);
    return listing;
  }

  get hasVirtuals(): boolean {
    return [...this.virtuals.values()].some(({ escapes }) => !escapes);
  }

  /** The virtual object that an instruction makes, unless it escapes. Only the dry pass adds new ones. */
  virtualAt(key: string, form: VirtualForm, room: number, routine = 0): Virtual | undefined {
    if (isDryRun() && !this.virtuals.has(key) && this.partCount + room < MAX_PARTS) {
      this.virtuals.set(
        key,
        new Virtual(form, this.partCount, routine, () => (this.isStale = true)),
      );
      this.partCount += room + 1;
    }
    const virtual = this.virtuals.get(key);
    return virtual?.escapes ? undefined : virtual;
  }
}
