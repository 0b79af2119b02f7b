/** Why a text operation has no results. Each Problem is a negative number. */

import { fromBytes } from "../../lang/bytes.ts";
import { ArgumentFault, Fault } from "../../src/runtime/errors/faults.ts";
import { NO_INTEGER, wrongType } from "../../src/runtime/frames/arguments.ts";
import type { Frame } from "../../src/runtime/frames/native.ts";
import { vmOf } from "../../src/runtime/vm.ts";
import { WORD } from "../../src/value/layout.ts";

/** After one of these the operation is run again, so they take no fuel. */
const TEMPORARY = {
  memory: -1,
  /** The stack has to reach the address in `text.detail`. */
  stack: -2,
  /** A search has given way to the event loop. It is run again, with more time. */
  overdue: -3,
  /** The argument at `text.detail` has to be replaced by what `tostring` gives. */
  needsText: -4,
} as const;

/** Words an error, given what the operation has left in `text.detail`. */
type Wording = (detail: number, frame: Frame) => Fault | ArgumentFault;

export const plain =
  (message: string): Wording =>
  () =>
    new Fault(message);
/** `detail` is the argument's position, unless that is always the same. */
export const badArgument =
  (message: string, position?: number): Wording =>
  (detail) =>
    new ArgumentFault(position ?? detail, message);
const expected =
  (type: string): Wording =>
  (position, frame) =>
    wrongType(frame, position, type);

/** The directive of `string.format` whose `%` is at `offset`, as it was written. */
function directiveAt(frame: Frame, offset: number): string {
  const start = frame.stringStart(1);
  const end = Math.min(offset + MAX_MODIFIERS + 2, frame.stringLength(1));
  return /^%[-+ #\d.]*[^\0]?/.exec(fromBytes(frame.bytes, start + offset, start + end))![0];
}

/** The most bytes that a directive may have between its `%` and its conversion. */
export const MAX_MODIFIERS = 20;

const ERRORS = {
  notString: expected("string"),
  notNumber: expected("number"),
  notInteger: badArgument(NO_INTEGER),
  outOfRange: badArgument("value out of range"),
  containsZeros: badArgument("string contains zeros"),
  resultTooLarge: plain("resulting string too large"),

  // Patterns
  tooManyCaptures: plain("too many captures"),
  unopenedCapture: plain("invalid pattern capture"),
  unfinishedCapture: plain("unfinished capture"),
  captureIndex: (index) => new Fault(`invalid capture index %${index}`),
  endsWithPercent: plain("malformed pattern (ends with '%')"),
  missingBalance: plain("malformed pattern (missing arguments to '%b')"),
  missingFrontier: plain("missing '[' after '%f' in pattern"),
  missingBracket: plain("malformed pattern (missing ']')"),
  tooComplex: plain("pattern too complex"),
  replacementType: expected("string/function/table"),
  replacementEscape: plain("invalid use of '%' in replacement string"),
  replacementValue(slot, frame) {
    vmOf(frame).frame.end = vmOf(frame).frame.base + (slot + 1) * WORD;
    return new Fault(`invalid replacement value (a ${frame.typeOf(slot)})`);
  },

  // string.format
  noValue: badArgument("no value"),
  noLiteral: badArgument("value has no literal form"),
  longDirective: plain("invalid format (too long)"),
  modifiedLiteral: plain("specifier '%q' cannot have modifiers"),
  badModifiers: (offset, frame) =>
    new Fault(`invalid conversion specification: '${directiveAt(frame, offset)}'`),
  badConversion: (offset, frame) =>
    new Fault(`invalid conversion '${directiveAt(frame, offset)}' to 'format'`),

  // string.pack, unpack and packsize
  badOption: (byte) => new Fault(`invalid format option '${String.fromCharCode(byte)}'`),
  badIntegerSize: (size) => new Fault(`integral size (${size}) out of limits [1,16]`),
  missingSize: plain("missing size for format option 'c'"),
  nothingToAlign: badArgument("invalid next option for option 'X'", 1),
  badAlignment: badArgument("format asks for alignment not power of 2", 1),
  variableLength: badArgument("variable-length format", 1),
  resultTooLong: badArgument("result too long", 1),
  formatTooLarge: badArgument("format result too large", 1),
  signedOverflow: badArgument("integer overflow"),
  unsignedOverflow: badArgument("unsigned overflow"),
  stringTooLong: badArgument("string longer than given size"),
  lengthOverflow: badArgument("string length does not fit in given size"),
  dataTooShort: badArgument("data string too short", 2),
  unfinishedString: badArgument("unfinished string for format 'z'", 2),
  startOutsideData: badArgument("initial position out of string", 3),
  wideInteger: (size) => new Fault(`${size}-byte integer does not fit into Lua Integer`),

  // utf8
  invalidCode: plain("invalid UTF-8 code"),
  startsInsideCode: plain("initial position is a continuation byte"),
  outOfBounds: badArgument("out of bounds"),
  startOutOfBounds: badArgument("initial position out of bounds", 2),
  endOutOfBounds: badArgument("final position out of bounds", 3),
  positionOutOfBounds: badArgument("position out of bounds", 3),
} satisfies Record<string, Wording>;

export type Wordings = Partial<Record<keyof typeof ERRORS, Wording>>;

const FIRST_ERROR = TEMPORARY.needsText - 1;
const NAMES = Object.keys(ERRORS) as (keyof typeof ERRORS)[];

export const Problem = {
  ...TEMPORARY,
  ...Object.fromEntries(NAMES.map((name, index) => [name, FIRST_ERROR - index])),
} as Readonly<Record<keyof typeof TEMPORARY | keyof typeof ERRORS, number>>;

export function faultFor(frame: Frame, problem: number, detail: number): Fault | ArgumentFault {
  const name = NAMES[FIRST_ERROR - problem];
  return ((frame.version as { textErrors?: Wordings }).textErrors?.[name] ?? ERRORS[name])(
    detail,
    frame,
  );
}
