/** How a version of Lua is written. There is one grammar for all, and this says what each version takes of it. */

import type { Lexer } from "./lexer.ts";
import { MAX_UPVALUES } from "./limits.ts";

export type VersionName = "5.1" | "5.4" | "5.5";

export interface Syntax {
  readonly version: VersionName;
  /** Subclasses of the parser's parts, for a version that reads other tokens or refuses more. `Readers` lists them all. */
  readonly readers?: { readonly Lexer: typeof Lexer };
  /** Whether every function has its globals in its first upvalue, which no name stands for. */
  readonly hasFunctionEnvironments: boolean;
  readonly maxUpvalues: number;
  /** Whether C Lua enters a numeric loop by a jump back from its end, which a line hook sees. */
  readonly loopsStartAtEnd?: boolean;
  /** Whether it has the opcodes that read a vararg table, and the one that defines a global. */
  readonly hasVarargTables?: boolean;
  readonly hasGlobalDeclarations?: boolean;
}

export const SYNTAX_54: Syntax = {
  version: "5.4",
  hasFunctionEnvironments: false,
  maxUpvalues: MAX_UPVALUES,
};
