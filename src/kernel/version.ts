/**
 * How a version of Lua differs from the others. Code asks about one difference, and never about the version's name.
 * A kernel and compiled code are generated for one version, so there a difference costs no branch.
 */

import { type Syntax, SYNTAX_54, type VersionName } from "../../lang/syntax.ts";

export interface Version {
  readonly name: VersionName;
  readonly syntax: Syntax;

  /** What an error whose value is nil becomes. */
  readonly nilError?: string;
  /** Whether `__close` gets a second argument only if there is an error. */
  readonly omitsNilCloseError?: boolean;
  /** How many `__call` handlers one call may pass through. */
  readonly maxCallChain?: number;
  /** Whether the length of a table with holes is never more than the number of its slots. */
  readonly hasNearBorders?: boolean;
  /** Whether an error calls a method a field, where its name is too far down the constants for C Lua's instruction. */
  readonly callsFarMethodsFields?: boolean;
  /** Whether `pairs` gives a fourth result, for the loop to close. */
  readonly hasClosingPairs?: boolean;
  /** Whether `utf8.offset` also gives where the character ends. */
  readonly hasCharacterEnds?: boolean;
  /** Whether the sizes in a format of `string.pack` may take all 64 bits. */
  readonly hasWidePackedSizes?: boolean;
  /** Whether a failed `write` also says how much it wrote. */
  readonly countsFailedWrites?: boolean;
  /** The letter of a mode of `load` that only C may use. */
  readonly reservedLoadMode?: string;
  /** Whether a traceback names a function as its caller did, even if a module has it. */
  readonly namesByCall?: boolean;
  /** The line in an error's position, where the chunk is stripped. The default is -1. */
  readonly unknownLine?: string;
}

export const VERSION_54: Version = {
  name: "5.4",
  syntax: SYNTAX_54,
};

let generating = VERSION_54;

/** The version that Wasm is being generated for. The runtime has its own in `vm.version`. */
export function version(): Version {
  return generating;
}

export function generateVersion<Result>(chosen: Version, generate: () => Result): Result {
  const outer = generating;
  generating = chosen;
  try {
    return generate();
  } finally {
    generating = outer;
  }
}
