/** Lua 5.5, as its differences from 5.4. */

import type { Readers } from "../../../lang/parse-context.ts";
import { LUA_54, type StandardVersion } from "../version.ts";
import { countExtraArguments } from "./extra-arguments.ts";
import { exactFloatToString } from "./floats.ts";
import { LIBRARIES } from "./libraries.ts";
import { DeclaringScopes } from "./syntax/scopes.ts";
import { NewStatementBuilder } from "./syntax/statements.ts";
import { NewTokenStream, PeekingLexer } from "./syntax/tokens.ts";

const READERS: Readers = {
  Lexer: PeekingLexer,
  TokenStream: NewTokenStream,
  Scopes: DeclaringScopes,
  StatementBuilder: NewStatementBuilder,
};

export const LUA_55: StandardVersion = {
  ...LUA_54,
  name: "5.5",
  syntax: {
    ...LUA_54.syntax,
    version: "5.5",
    readers: READERS,
    hasVarargTables: true,
    hasGlobalDeclarations: true,
  },
  floatToString: exactFloatToString,
  printsExactFloats: true,
  requiresLe: true,
  nilError: "<no error object>",
  omitsNilCloseError: true,
  maxCallChain: 15,
  hasNearBorders: true,
  callsFarMethodsFields: true,
  hasClosingPairs: true,
  hasCharacterEnds: true,
  hasWidePackedSizes: true,
  countsFailedWrites: true,
  reservedLoadMode: "B",
  namesByCall: true,
  unknownLine: "?",
  localWarning: "warning: locals do not survive across lines in interactive mode",
  countExtraArguments,
  libraries: LIBRARIES,
};
