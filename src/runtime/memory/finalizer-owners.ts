/**
 * Which call set each finalizer. A finalizer runs on that call's terms, whichever call collects its object.
 * An object holds only a number for its owner, since there may be more objects than a Map can take.
 */

import type { Allocator } from "../../heap/allocator.ts";
import type { Allowance, StatedLimits } from "../limits/allowance.ts";

/** For the libraries' own finalizers. 0 stands for no finalizer. */
export const NO_OWNER = 1;
/** What an owner costs the JS heap, with its allowance and its context. */
const OWNER_BYTES = 512;

export class FinalizerOwner {
  finalizers = 0;
  /** Set once one of its finalizers has run into a limit. */
  isExhausted = false;
  /** What its finalizers have spent since their call. */
  readonly spent = { fuel: 0, cpu: 0 };

  /** Without an allowance, the call was made in the VM that this one is a fork of. */
  constructor(
    readonly number: number,
    readonly allowance: Allowance | undefined,
    /** Those that the call had in place of the VM's. */
    readonly limits: StatedLimits | undefined = allowance?.limits,
  ) {}

  /** A script that was stopped must not run on in a finalizer. */
  get isCancelled(): boolean {
    return this.isExhausted || this.allowance?.stop !== undefined;
  }
}

export class FinalizerOwners {
  private readonly owners: (FinalizerOwner | undefined)[] = [undefined, undefined];
  private readonly byAllowance = new Map<Allowance, FinalizerOwner>();
  private readonly free: number[] = [];
  /** The allowances under which an owner's finalizers are running on behalf of another call. */
  private readonly deputies = new Map<Allowance, FinalizerOwner>();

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
  servedBy(allowance: Allowance): FinalizerOwner | undefined {
    if (this.deputies.size === 0) return undefined;
    return this.deputies.get(allowance) ?? this.deputies.get(allowance.root);
  }

  /** Has a call run an owner's finalizers, until the returned function is called. */
  depute(allowance: Allowance, owner: FinalizerOwner): () => void {
    this.deputies.set(allowance, owner);
    // Its last finalizer may set another.
    owner.finalizers++;
    return () => {
      this.deputies.delete(allowance);
      this.remove(owner.number);
    };
  }

  /** Counts one more finalizer, and returns its owner's number. One that a finalizer sets has the same owner. */
  add(running: Allowance): number {
    const allowance = running.nearestLimited;
    const owner = this.servedBy(running) ?? this.byAllowance.get(allowance) ?? this.make(allowance);
    owner.finalizers++;
    return owner.number;
  }

  /** Counts one less. */
  remove(number: number): void {
    const owner = this.owners[number];
    if (!owner || --owner.finalizers > 0) return;
    this.owners[number] = undefined;
    if (owner.allowance) this.byAllowance.delete(owner.allowance);
    this.free.push(number);
    this.allocator.addExternal(-OWNER_BYTES);
  }

  private make(allowance: Allowance): FinalizerOwner {
    const owner = new FinalizerOwner(this.free.pop() ?? this.owners.length, allowance);
    allowance.isKept = true;
    this.allocator.externalBytes += OWNER_BYTES;
    this.byAllowance.set(allowance, owner);
    return (this.owners[owner.number] = owner);
  }
}
