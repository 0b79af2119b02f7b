/** Lua 5.1, as its differences from 5.4. */

import { LUA_54, type StandardVersion } from "../version.ts";
import { adaptMath } from "./math.ts";
import { DoubleReader, doubleToString } from "./numerals.ts";
import { adaptString, PATTERNS } from "./string.ts";
import { READERS } from "./syntax/builders.ts";
import { MAX_UPVALUES } from "./syntax/messages.ts";
import { adaptTable } from "./table.ts";
import { addValueFunctions } from "./values.ts";
import defer * as wasm from "./wasm/index.ts";
import { TEXT_ERRORS, WORDING } from "./wording.ts";

export const LUA_51: StandardVersion = {
  ...LUA_54,
  name: "5.1",
  syntax: {
    ...LUA_54.syntax,
    version: "5.1",
    readers: READERS,
    hasFunctionEnvironments: true,
    maxUpvalues: MAX_UPVALUES + 1,
  },
  hasIntegers: false,
  NumeralReader: DoubleReader,
  floatToString: doubleToString,
  coercesStrings: true,
  allowsZeroStep: true,
  chainsCalls: false,
  hasTypeNames: false,
  finalizesTables: false,
  hasRawLists: true,
  patterns: PATTERNS,
  wording: WORDING,
  textErrors: TEXT_ERRORS,
  replacedCases: () => wasm.CASES,
  wasm: () => wasm.LIBRARY,
  ownIntrinsics: ["table.getn"],
  libraries: {
    base: addValueFunctions,
    math: adaptMath,
    string: adaptString,
    table: adaptTable,
  },
};
