/**
 * Who set each finalizer, so that a script that was stopped cannot run on in one. An object holds
 * only a number for its owner, since there may be more objects than a Map can take.
 */

import type { Allowance } from "../limits/budget.ts";

/** For a finalizer that was set under no limits. 0 stands for no finalizer. */
const NOBODY = 1;

interface Owner {
  readonly allowance: Allowance;
  finalizers: number;
}

export class FinalizerOwners {
  private readonly owners: (Owner | undefined)[] = [undefined, undefined];
  private readonly numbers = new Map<Allowance, number>();
  private readonly free: number[] = [];

  copyFrom({ owners, numbers, free }: FinalizerOwners): void {
    owners.forEach((owner, number) => (this.owners[number] = owner && { ...owner }));
    for (const [allowance, number] of numbers) this.numbers.set(allowance, number);
    for (const number of free) this.free.push(number);
  }

  wasStopped(number: number): boolean {
    return this.owners[number]?.allowance.wasStopped ?? false;
  }

  /** Counts one more finalizer, and returns its owner's number. */
  add(allowance: Allowance): number {
    if (!allowance.addsLimits && !allowance.parent) return NOBODY;
    let number = this.numbers.get(allowance);
    if (number === undefined) {
      allowance.isKept = true;
      number = this.free.pop() ?? this.owners.length;
      this.numbers.set(allowance, number);
    }
    (this.owners[number] ??= { allowance, finalizers: 0 }).finalizers++;
    return number;
  }

  /** Counts one less, and returns the owner, if there is any. */
  remove(number: number): Allowance | undefined {
    const owner = this.owners[number];
    if (owner && --owner.finalizers === 0) {
      this.owners[number] = undefined;
      this.numbers.delete(owner.allowance);
      this.free.push(number);
    }
    return owner?.allowance;
  }
}
