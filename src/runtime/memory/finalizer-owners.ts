/**
 * Which call set each finalizer. A finalizer runs on that call's terms, whichever call collects its object.
 * An object holds only a number for its owner, since there may be more objects than a Map can take.
 */

import type { Allocator } from "../../heap/allocator.ts";
import type { Budget, StatedLimits } from "../limits/budget.ts";

/** For the libraries' own finalizers. 0 stands for no finalizer. */
export const NO_OWNER = 1;
/** What an owner costs the JS heap, with its budget and its context. */
const OWNER_BYTES = 512;

export class FinalizerOwner {
  finalizers = 0;
  /** Set once one of its finalizers has run into a limit. */
  isExhausted = false;
  /** What its finalizers have spent since their call. */
  readonly spent = { fuel: 0, cpu: 0 };

  /** Without a budget, the call was made in the VM that this one is a fork of. */
  constructor(
    readonly number: number,
    readonly budget: Budget | undefined,
    /** Those that the call had in place of the VM's. */
    readonly limits: StatedLimits | undefined = budget?.limits,
  ) {}

  /** A script that was stopped must not run on in a finalizer. */
  get isCancelled(): boolean {
    return this.isExhausted || this.budget?.stop !== undefined;
  }
}

export class FinalizerOwners {
  private readonly owners: (FinalizerOwner | undefined)[] = [undefined, undefined];
  private readonly byBudget = new Map<Budget, FinalizerOwner>();
  private readonly free: number[] = [];
  /** The budgets under which an owner's finalizers are running on behalf of another call. */
  private readonly deputies = new Map<Budget, FinalizerOwner>();

  constructor(private readonly allocator: Allocator) {}

  copyFrom({ owners, free }: FinalizerOwners): void {
    for (const owner of owners.slice(NO_OWNER + 1)) {
      const counts = { finalizers: owner?.finalizers, isExhausted: owner?.isCancelled };
      this.owners.push(
        owner && Object.assign(new FinalizerOwner(owner.number, undefined, owner.limits), counts),
      );
    }
    for (const number of free) this.free.push(number);
  }

  at(number: number): FinalizerOwner | undefined {
    return this.owners[number];
  }

  /** The owner whose finalizers a call is running for another, if it is such a call or part of one. */
  servedBy(budget: Budget): FinalizerOwner | undefined {
    if (this.deputies.size === 0) return undefined;
    return this.deputies.get(budget) ?? this.deputies.get(budget.root);
  }

  /** Has a call run an owner's finalizers, until the returned function is called. */
  depute(budget: Budget, owner: FinalizerOwner): () => void {
    this.deputies.set(budget, owner);
    // Its last finalizer may set another.
    owner.finalizers++;
    return () => {
      this.deputies.delete(budget);
      this.remove(owner.number);
    };
  }

  /** Counts one more finalizer, and returns its owner's number. One that a finalizer sets has the same owner. */
  add(running: Budget): number {
    const budget = running.nearestLimited;
    const owner = this.servedBy(running) ?? this.byBudget.get(budget) ?? this.make(budget);
    owner.finalizers++;
    return owner.number;
  }

  /** Counts one less. */
  remove(number: number): void {
    const owner = this.owners[number];
    if (!owner || --owner.finalizers > 0) return;
    this.owners[number] = undefined;
    if (owner.budget) this.byBudget.delete(owner.budget);
    this.free.push(number);
    this.allocator.addExternal(-OWNER_BYTES);
  }

  private make(budget: Budget): FinalizerOwner {
    const owner = new FinalizerOwner(this.free.pop() ?? this.owners.length, budget);
    budget.isKept = true;
    this.allocator.externalBytes += OWNER_BYTES;
    this.byBudget.set(budget, owner);
    return (this.owners[owner.number] = owner);
  }
}
