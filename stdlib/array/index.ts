/** The module `neap.array`. */

import { ArgumentFault } from "../../src/runtime/errors/faults.ts";
import { checkIndex, checkType } from "../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { pushLibrary, type Functions } from "../library.ts";
import { TYPE_NAME } from "./elements.ts";
import { ARRAY_METHODS, pushArray } from "./host.ts";
import { ARRAY_KINDS, arrayKind, type ArrayKind } from "./layout.ts";
import { copyElements, sourceLength } from "./operations.ts";
import { takingViews } from "./typed-arrays.ts";

const LONGEST_KIND = 3;

function checkKind(frame: Frame): ArrayKind {
  checkType(frame, 1, "string");
  const name = frame.stringLength(1) <= LONGEST_KIND ? frame.string(1) : "";
  const kind = ARRAY_KINDS.find((each) => each === name);
  if (kind === undefined)
    throw new ArgumentFault(1, `the kind must be one of ${ARRAY_KINDS.join(", ")}`);
  return kind;
}

function newArray(frame: Frame): number {
  const kind = checkKind(frame);
  const hasSource = frame.isTable(2) || arrayKind(frame, 2) !== undefined;
  const length = hasSource ? sourceLength(frame) : checkIndex(frame, 2);
  if (length < 0) throw new ArgumentFault(2, "the length must not be negative");
  const array = pushArray(frame, kind, length);
  if (hasSource) copyElements(frame, array, 0, 0, length);
  return 1;
}

export const ARRAY_FUNCTIONS: Functions = {
  new: takingViews(newArray, false, pushArray),
  ...ARRAY_METHODS,
};

export function openArray(frame: Frame): number {
  return pushLibrary(frame, TYPE_NAME, ARRAY_FUNCTIONS);
}
