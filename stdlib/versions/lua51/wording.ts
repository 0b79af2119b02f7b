/** How Lua 5.1 words the errors of instructions, arguments and the string library. */

import type { Wording } from "../../../src/kernel/version.ts";
import { ArgumentFault, Fault } from "../../../src/runtime/errors/faults.ts";
import { badArgument, plain, type Wordings } from "../../string/problems.ts";

/** It names no constant, metamethod or iterator. */
const NAMED_KINDS = ["local", "global", "field", "upvalue", "method"];

export const WORDING: Wording = {
  culprit(type, source) {
    if (!source || !NAMED_KINDS.includes(source.kind)) return `a ${type} value`;
    const name = source.name === "integer index" ? "?" : source.name;
    return `${source.kind} '${name}' (a ${type} value)`;
  },
  endlessChain: (event) => `loop in ${event === "index" ? "gettable" : "settable"}`,
  loopValues: [0, 1, 2],
  badLoopValue: (name) => `'for' ${name} must be a number`,
  callee(name) {
    if (name?.kind === "for iterator") return "(for generator)";
    return name && NAMED_KINDS.includes(name.kind) && name.name !== "integer index"
      ? name.name
      : undefined;
  },
};

export const TEXT_ERRORS: Wordings = {
  outOfRange: badArgument("invalid value"),
  resultTooLarge: () => new Fault("not enough memory", -1),
  captureIndex: plain("invalid capture index"),
  missingBalance: plain("unbalanced pattern"),
  replacementType: (position) => new ArgumentFault(position, "string/function/table expected"),
  longDirective: plain("invalid format (repeated flags)"),
  badModifiers: plain("invalid format (width or precision too long)"),
  badConversion: (byte) =>
    new Fault(`invalid option '%${byte === 0 ? "" : String.fromCharCode(byte)}' to 'format'`),
};
