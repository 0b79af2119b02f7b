/** A JS iterator that a script is going through. It is closed as `for...of` would: once, and only if it has not ended. */

import type { AnyIterator } from "./kinds.ts";
import { isPromise } from "./thenable.ts";

function ignore(): void {}

export class Iteration {
  /** Whether it has said that it is done, has thrown, or has been closed. */
  hasEnded = false;
  /** Whether a `for` loop has it, and will close it. */
  isInLoop = false;
  /** Whether a host function has returned it or a loop has used it. Otherwise it is the host's, and neap does not close it. */
  isScriptsOwn = false;
  /** Whether a promise of its next item is pending. */
  isStepping = false;
  private isCutShort = false;

  /** `shape` converts an item to the results of one turn of the loop. */
  constructor(
    readonly iterator: AnyIterator,
    private readonly shape: (item: unknown) => unknown,
  ) {}

  /** Whether a script is part of the way through it. */
  get isUnderWay(): boolean {
    return this.isScriptsOwn && !this.hasEnded;
  }

  /** Returns the results of the next turn, or a promise of them. */
  step(): unknown {
    if (this.isCutShort)
      throw new Error("the iterator was closed when the call that began it ended");
    // If `next` throws or rejects, that is the end.
    const { hasEnded } = this;
    this.hasEnded = true;
    const result = this.iterator.next();
    const use = ({ done, value }: IteratorResult<unknown>): unknown => {
      this.isStepping = false;
      this.hasEnded = this.isCutShort || Boolean(done);
      return done ? undefined : this.shape(value);
    };
    if (!isPromise(result)) return use(result as IteratorResult<unknown>);
    this.hasEnded = hasEnded;
    this.isStepping = true;
    return result.then(use as (value: unknown) => unknown, (error: unknown) => {
      this.hasEnded = true;
      throw error;
    });
  }

  /** Closes the iterator when its loop is left. If the loop is left with an `error`, that hides any error of the iterator's own. */
  close(error: unknown): unknown {
    this.isInLoop = false;
    if (this.hasEnded) return undefined;
    this.hasEnded = true;
    this.isCutShort ||= this.isStepping;
    try {
      const result = this.iterator.return?.();
      if (!isPromise(result)) return undefined;
      // An async generator does not return until its `next` has, which may be never.
      if (this.isStepping) return void result.then(ignore, ignore);
      return result.then(ignore, error === undefined ? null : ignore);
    } catch (thrown) {
      if (error === undefined) throw thrown;
      return undefined;
    }
  }

  /** Closes an iterator that no script will close. A later step is an error, so that no script takes it to be complete. */
  cutShort(error: unknown): unknown {
    this.isCutShort ||= !this.hasEnded;
    return this.close(error);
  }
}
