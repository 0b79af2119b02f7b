/** Instrumentation is a kernel of its own, so that a normal run pays nothing for it. */

export interface Variant {
  /** Offers every instruction to the debug hooks, and runs no compiled code. */
  readonly traced: boolean;
  /** Reports every float that it computes, with `frame` and `pc` kept up to date. */
  readonly profiled: boolean;
  /** Reports jumps, calls and returns for coverage, and runs no compiled code. */
  readonly counted?: boolean;
  /** Will never be joined by compiled code or a side module, and so leaves out what those need. */
  readonly isAlone?: boolean;
}

export const PLAIN: Variant = { traced: false, profiled: false };

let generating = PLAIN;

export function variant(): Variant {
  return generating;
}

export function generateVariant<Result>(chosen: Variant, generate: () => Result): Result {
  generating = chosen;
  try {
    return generate();
  } finally {
    generating = PLAIN;
  }
}
