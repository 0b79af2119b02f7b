/** The text operations, as the string library calls them. */

import { findText, matchText, nextMatch, startMatches } from "../patterns/find.ts";
import { continueGsub, startGsub } from "../patterns/gsub.ts";
import { formatText } from "./format.ts";
import { lowerText, repeatText, reverseText, upperText } from "./transforms.ts";

export const TEXT_EXPORTS = {
  findText: findText.exported,
  matchText: matchText.exported,
  startMatches: startMatches.exported,
  nextMatch: nextMatch.exported,
  startGsub,
  continueGsub,
  formatText: formatText.exported,
  upperText: upperText.exported,
  lowerText: lowerText.exported,
  reverseText: reverseText.exported,
  repeatText: repeatText.exported,
} as const;

export type OperationName = keyof typeof TEXT_EXPORTS;
