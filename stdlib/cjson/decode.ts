/** `cjson.decode`: the numbers that JSON's grammar does not allow, and the wording of errors. */

import { fromBytes } from "../../lang/bytes.ts";
import { parseNumeral } from "../../lang/numeral.ts";
import { PerStep, Steps } from "../../src/kernel/fuel-prices.ts";
import { Fault } from "../../src/runtime/errors/faults.ts";
import { checkStringInPlace } from "../../src/runtime/frames/arguments.ts";
import type { Frame, Resumable } from "../../src/runtime/frames/native.ts";
import { type Job, runJob, runLoop, setCount, startDecoding } from "../codec/driving.ts";
import { Level, Phase, Slot } from "../codec/protocol.ts";
import { JsonError } from "../json/protocol.ts";
import { sideModuleOf } from "../library.ts";
import { readSetting, Switch } from "./settings.ts";

/** What C's `strtod` reads. */
const NUMBER =
  /^[-+]?(?:inf(?:inity)?|nan(?:\(\w*\))?|0x(?:[\da-f]+(?:\.[\da-f]*)?|\.[\da-f]+)(?:p[-+]?\d+)?|(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?)/i;
/** Of the numbers that `decode_invalid_numbers` allows, these are otherwise taken for no token at all. */
const WORDLIKE_NUMBER = /^(?:\+|inf|nan)/i;
const INVALID_NUMBER = /^-?(?:0[\dx]|inf|nan)/i;
/** Enough of the text to tell most tokens, and the most that is read as one number. */
const [FIRST_LOOK, LAST_LOOK] = [32, 1 << 20];
const NUMBER_BYTES = /^[-+.\w()]*$/;

// prettier-ignore
const TOKENS: Readonly<Record<string, string>> = {
  "{": "T_OBJ_BEGIN", "}": "T_OBJ_END", "[": "T_ARR_BEGIN", "]": "T_ARR_END", ",": "T_COMMA", ":": "T_COLON",
  "": "T_END", "\0": "T_END", true: "T_BOOLEAN", false: "T_BOOLEAN", null: "T_NULL",
};

const EXPECTED: Readonly<Record<number, string>> = {
  [JsonError.noKey]: "object key string",
  [JsonError.noColon]: "colon",
  [JsonError.noEnd]: "the end",
};

const offsetOf = (frame: Frame): number => frame.number(Slot.offset);

/** Up to `count` bytes of the text, from where the decoder has stopped. */
function ahead(frame: Frame, count: number): string {
  const start = frame.stringStart(Slot.argument);
  const end = Math.min(offsetOf(frame) + count, frame.stringLength(Slot.argument));
  return fromBytes(frame.bytes, start + offsetOf(frame), start + end);
}

/** The text that is ahead, up to and beyond the end of any number there. */
function lookAhead(frame: Frame): string {
  for (let count = FIRST_LOOK; ; count *= 2) {
    frame.charge(Steps.jsonNumber * (count / FIRST_LOOK));
    const text = ahead(frame, count);
    if (text.length < count || count === LAST_LOOK || !NUMBER_BYTES.test(text)) return text;
  }
}

/** The number that starts the text, or else the name of the token there, which is not a string. */
function readToken(frame: Frame): { numeral?: string; name: string } {
  const text = lookAhead(frame);
  const isLax = readSetting(frame, "decodesInvalid") !== Switch.off;
  if (!/^[-\d]/.test(text) && !(isLax && WORDLIKE_NUMBER.test(text))) {
    const [token] = /^(?:true|false|null|[^]?)/.exec(text) as RegExpExecArray;
    return { name: TOKENS[token] ?? "invalid token" };
  }
  const numeral = isLax || !INVALID_NUMBER.test(text) ? NUMBER.exec(text)?.[0] : undefined;
  return { numeral, name: numeral ? "T_NUMBER" : "invalid number" };
}

function valueOf(numeral: string): number {
  const digits = numeral.replace(/^[-+]/, "");
  // With an exponent, a hexadecimal numeral is a float and does not wrap around.
  const float = /^0x[^p]*$/i.test(digits) ? `${digits}p0` : digits;
  const magnitude = /^i/i.test(digits) ? Infinity : Number(parseNumeral(float));
  return numeral.startsWith("-") ? -magnitude : magnitude;
}

function faultAt(frame: Frame, expected: string, found: string, offset = offsetOf(frame)): Fault {
  return new Fault(`Expected ${expected} but found ${found} at character ${offset + 1}`);
}

/** What is wrong with a string, if that is why the decoder has stopped. */
function stringProblem(frame: Frame, error: number): string | undefined {
  if (error === JsonError.noQuote) return "unexpected end of string";
  if (error !== JsonError.badEscape) return undefined;
  return ahead(frame, 2) === "\\u" ? "invalid unicode escape code" : "invalid escape code";
}

function unexpectedToken(frame: Frame, expected: string): Fault {
  if (ahead(frame, 1) !== '"') return faultAt(frame, expected, readToken(frame).name);
  // A flaw inside the string comes first. The decoder finds it, by reading the string as if it were the whole text.
  const start = offsetOf(frame);
  frame.top = Slot.context;
  setCount(frame, Slot.phase, Phase.value);
  const problem = stringProblem(frame, runLoop(frame, DECODING, 0));
  return problem ? faultAt(frame, expected, problem) : faultAt(frame, expected, "T_STRING", start);
}

const DECODING: Job = {
  loop: (frame) => sideModuleOf(frame, "cjson").decodeCjson,
  bytesPerStep: PerStep.parsedBytes,
  rareValue(frame) {
    const { numeral, name } = readToken(frame);
    if (numeral === undefined) throw faultAt(frame, "value", name);
    frame.pushFloat(valueOf(numeral));
    setCount(frame, Slot.offset, offsetOf(frame) + numeral.length);
    setCount(frame, Slot.phase, Phase.after);
  },
  fault(frame, error) {
    if (error === JsonError.tooDeep) {
      const depth = (frame.top - Slot.context) / Level.SIZE + 1;
      return new Fault(
        `Found too many nested data structures (${depth}) at character ${offsetOf(frame) + 1}`,
      );
    }
    const problem = stringProblem(frame, error);
    const isAtKey = frame.number(Slot.phase) === Phase.key;
    if (problem) return faultAt(frame, isAtKey ? EXPECTED[JsonError.noKey] : "value", problem);
    const isInArray = frame.isNil(frame.top + 1 - Level.SIZE + Level.key);
    return unexpectedToken(
      frame,
      EXPECTED[error] ?? `comma or ${isInArray ? "array" : "object"} end`,
    );
  },
};

export function decode(frame: Frame): number | Resumable {
  const length = checkStringInPlace(frame, Slot.argument);
  const [{ bytes }, start] = [frame, frame.stringStart(Slot.argument)];
  if (length >= 2 && (bytes[start] === 0 || bytes[start + 1] === 0))
    throw new Fault("JSON parser does not support UTF-16 or UTF-32");
  startDecoding(frame, 0);
  frame.pushUpvalue(1);
  return runJob(frame, DECODING);
}
