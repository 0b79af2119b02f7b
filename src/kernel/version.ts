/**
 * How a version of Lua differs from the others. Code asks about one difference, and never about the version's name.
 * A kernel and compiled code are generated for one version, so there a difference costs no branch.
 */

import type { Description } from "../../lang/describe.ts";
import { NumeralReader } from "../../lang/numeral.ts";
import { type Syntax, SYNTAX_54, type VersionName } from "../../lang/syntax.ts";
import { floatToString } from "../value/float-format.ts";

/** The largest integer of a version that hides them. Up to here `%` and `bit` give the same for an integer as for a double. */
export const MAX_WHOLE = 2 ** 51 - 1;

export interface PatternRules {
  /** Whether `gsub` and `gmatch` take an empty match right after one that is not empty. */
  readonly matchesEmptyAfterMatch: boolean;
  readonly endsAtZero: boolean;
  /** Whether a search that is to start beyond the end starts at the end. */
  readonly clampsStart: boolean;
  /** Whether `%` in a replacement may come before any character. */
  readonly escapesAnything: boolean;
  /** The letters that name a class after a `%`. */
  readonly classes: string;
}

/** The parts of the runtime's messages that differ. */
export interface Wording {
  /** The value that an operation has failed on. */
  culprit(type: string, source: Description | undefined): string;
  endlessChain(event: "index" | "newindex"): string;
  /** The values of a numeric `for` in the order in which they are checked, by their offsets. */
  readonly loopValues: readonly number[];
  badLoopValue(name: string, type: string): string;
  /** The function that has been given a bad argument. `findInModules` gives a name such as "string.rep". */
  callee(
    name: { kind: string; name: string } | undefined,
    findInModules: () => string | undefined,
  ): string | undefined;
}

export interface Version {
  readonly name: VersionName;
  readonly syntax: Syntax;

  /** Whether `tostring` and `write` give all that it takes to read the same float back. `floatToString` has to agree. */
  readonly printsExactFloats?: boolean;
  /** Whether `__lt` never stands in for a missing `__le`. */
  readonly requiresLe?: boolean;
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

  /**
   * Whether a script can tell an integer from a float. If not, every number acts as a double, and an integer is only a
   * quicker way to hold one that is whole, is not -0 and is within `MAX_WHOLE`.
   */
  readonly hasIntegers: boolean;
  /** Reads the number that a string spells. */
  readonly NumeralReader: typeof NumeralReader;
  readonly floatToString: (value: number) => string;
  /** Whether arithmetic converts strings itself, and not through their metatable. */
  readonly coercesStrings: boolean;
  readonly allowsZeroStep: boolean;
  /** Whether a `__call` may itself be an object that has one. */
  readonly chainsCalls: boolean;
  /** Whether a metatable's `__name` stands for the type in messages and in `tostring`. */
  readonly hasTypeNames: boolean;
  readonly finalizesTables: boolean;
  /** Whether the table library and `ipairs` pass over metamethods. */
  readonly hasRawLists: boolean;
  /** Whether the length of a constructor's list that ends in nil is found by bisection alone, with no look at the item before. */
  readonly bisectsConstructors?: boolean;
  readonly patterns: PatternRules;
  readonly wording: Wording;
  /** By the case of an opcode, the `Replacement` that this version has for it. Calling it loads generators. */
  readonly replacedCases?: () => ReadonlyMap<object, object>;
  /** Whether `xpcall` drops what follows the handler. */
  readonly dropsXpcallArguments?: boolean;
  /** Whether a table with weak keys keeps all its values alive, even those that lead to their own keys. */
  readonly lacksEphemerons?: boolean;
  /** Whether `error` puts the position before a number, as it does before a string. */
  readonly errorLocatesNumbers?: boolean;
  /** Whether the message of `assert` has to be a string or a number. */
  readonly assertsWithText?: boolean;
  /** How many bytes of a file `read` takes for one number. The default is 200. */
  readonly longestReadNumeral?: number;
  /** Whether `write` returns `true`, and not the file. */
  readonly writeReturnsTrue?: boolean;
  /** Where the counts of `tail-calls.ts` are, if each tail call leaves a level behind on the stack. */
  readonly tailCallCounts?: number;
  /** How messages show a chunk's name, if not as `shortName` has it. */
  readonly shortName?: (name: string, isSyntaxError?: boolean) => string;
}

export const VERSION_54: Version = {
  name: "5.4",
  syntax: SYNTAX_54,
  hasIntegers: true,
  NumeralReader,
  floatToString,
  coercesStrings: false,
  allowsZeroStep: false,
  chainsCalls: true,
  hasTypeNames: true,
  finalizesTables: true,
  hasRawLists: false,
  patterns: {
    matchesEmptyAfterMatch: false,
    endsAtZero: false,
    clampsStart: false,
    escapesAnything: false,
    classes: "acdglpsuwxz",
  },
  wording: {
    culprit: (type, source) =>
      `a ${type} value${source ? ` (${source.kind} '${source.name}')` : ""}`,
    endlessChain: (event) => `'__${event}' chain too long; possible loop`,
    loopValues: [1, 2, 0],
    badLoopValue: (name, type) => `bad 'for' ${name} (number expected, got ${type})`,
    callee: (name, findInModules) => name?.name ?? findInModules(),
  },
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
