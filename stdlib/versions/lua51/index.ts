/** Lua 5.1, as its differences from 5.4. */

import { LUA_54, type StandardVersion } from "../version.ts";
import { adaptBase } from "./base.ts";
import { shortName } from "./chunk-names.ts";
import { adaptCoroutine } from "./coroutine.ts";
import { adaptDebug } from "./debug.ts";
import { adaptEnvironment, LATE_FUNCTIONS } from "./environment.ts";
import { adaptIo } from "./io.ts";
import { adaptMath } from "./math.ts";
import { DoubleReader, doubleToString } from "./numerals.ts";
import { adaptOs } from "./os.ts";
import { adaptPackage, SEARCH_PATHS } from "./package.ts";
import { TAIL_CALL_COUNTS } from "./statics.ts";
import { adaptString, PATTERNS } from "./string.ts";
import { READERS } from "./syntax/builders.ts";
import { MAX_UPVALUES } from "./syntax/messages.ts";
import { adaptTable } from "./table.ts";
import { pushThreadGlobals } from "./thread-globals.ts";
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
    hasVarargTables: true,
    loopsStartAtEnd: true,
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
  bisectsConstructors: true,
  patterns: PATTERNS,
  wording: WORDING,
  textErrors: TEXT_ERRORS,
  replacedCases: () => wasm.CASES,
  wasm: () => wasm.LIBRARY,
  ownIntrinsics: ["table.getn"],
  dropsXpcallArguments: true,
  lacksEphemerons: true,
  errorLocatesNumbers: true,
  assertsWithText: true,
  longestReadNumeral: 4096,
  writeReturnsTrue: true,
  tailCallCounts: TAIL_CALL_COUNTS,
  shortName,
  libraries: {
    base: adaptBase,
    package: adaptPackage,
    coroutine: adaptCoroutine,
    io: adaptIo,
    os: adaptOs,
    debug: adaptDebug,
    math: adaptMath,
    string: adaptString,
    table: adaptTable,
    utf8: null,
  },
  adaptEnvironment,
  lateFunctions: LATE_FUNCTIONS,
  pushThreadGlobals,
  searchPaths: SEARCH_PATHS,
  defaultFileWord: "standard",
  hidesNilError: true,
  argNeedsScript: true,
  requiresWithoutGlobal: true,
};
