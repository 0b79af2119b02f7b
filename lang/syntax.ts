/** How a version of Lua is written. There is one grammar for all, and this says what each version takes of it. */

import type { ExpressionBuilder } from "./expression-builder.ts";
import type { Lexer } from "./lexer.ts";
import { MAX_UPVALUES } from "./limits.ts";
import type { StatementBuilder } from "./statement-builder.ts";
import type { TokenStream } from "./token-stream.ts";

export type VersionName = "5.1" | "5.4" | "5.5";

export interface Syntax {
  readonly version: VersionName;
  /** Subclasses of the parser's parts, for a version that reads other tokens or refuses more. */
  readonly readers?: {
    readonly Lexer: typeof Lexer;
    readonly TokenStream: typeof TokenStream;
    readonly StatementBuilder: typeof StatementBuilder;
    readonly ExpressionBuilder: typeof ExpressionBuilder;
  };
  /** Whether every function has its globals in its first upvalue, which no name stands for. */
  readonly hasFunctionEnvironments: boolean;
  readonly maxUpvalues: number;
}

export const SYNTAX_54: Syntax = {
  version: "5.4",
  hasFunctionEnvironments: false,
  maxUpvalues: MAX_UPVALUES,
};
