/** The text operations, as the string library calls them. */

import { lowerText, repeatText, reverseText, upperText } from "./basic.wasm.ts";
import { findText, matchText, nextMatch, startMatches } from "./find.wasm.ts";
import { formatText } from "./format.wasm.ts";
import { continueGsub, startGsub } from "./gsub.wasm.ts";
import { packValues, unpackValues } from "./pack.wasm.ts";

export const STRING_EXPORTS = {
  findText: findText.exported,
  matchText: matchText.exported,
  startMatches: startMatches.exported,
  nextMatch: nextMatch.exported,
  startGsub,
  continueGsub,
  formatText: formatText.exported,
  packValues: packValues.exported,
  unpackValues: unpackValues.exported,
  upperText: upperText.exported,
  lowerText: lowerText.exported,
  reverseText: reverseText.exported,
  repeatText: repeatText.exported,
} as const;

export type OperationName = keyof typeof STRING_EXPORTS;
