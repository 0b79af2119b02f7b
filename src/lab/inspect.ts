/** `neap inspect` */

import { parseNumeral } from "../../lang/numeral.ts";
import { floatToString } from "../value/float-format.ts";
import { fieldsOf } from "../value/magnitudes.ts";
import { modeNames, parseMode } from "../value/modes.ts";
import { place, type Placement } from "../value/probe.ts";
import { textTable } from "./format.ts";
import { UsageError } from "./options.ts";
import { print } from "./terminal.ts";

export const INSPECT_HELP = `usage: neap inspect NUMBER
Shows a number's bits, and its word and stage in every mode.
NUMBER is a Lua numeral (42 is an integer, 42.0 and 0x1p-70 are floats), inf or nan.`;

function parseNumber(text: string): number | bigint {
  const [, sign, name] = /^([+-]?)(inf|infinity|math\.huge|nan)$/.exec(text.toLowerCase()) ?? [];
  if (name) return name === "nan" ? NaN : sign === "-" ? -Infinity : Infinity;
  const value = parseNumeral(text);
  if (value === undefined) {
    throw new UsageError(`'${text}' is not a number (try 1.5, 1e-30, 0x1p60, 42, inf or nan)`);
  }
  return value;
}

const digits = (value: number | bigint, radix: number, count: number): string =>
  value.toString(radix).padStart(count, "0");

/** Lua's own spelling, unless that loses digits. */
function spell(value: number): string {
  const text = floatToString(value);
  return !Number.isFinite(value) || Number(text) === value ? text : String(value);
}

function describeFloat(value: number): string {
  const { bits, sign, biasedExponent, mantissa } = fieldsOf(value);
  const fields = textTable("lll", [
    ["sign", "exponent", "mantissa"],
    [String(sign), digits(biasedExponent, 2, 11), digits(mantissa, 2, 52)],
  ]);
  const summary = `bits 0x${digits(bits, 16, 16)}, biased exponent ${biasedExponent}`;
  return `The float ${spell(value)}: ${summary}\n\n${fields}`;
}

function describeInteger(value: bigint): string {
  const bits = digits(BigInt.asUintN(64, value), 16, 16);
  return `The integer ${value}: bits 0x${bits}. For the float, write ${value}.0`;
}

function wordText({ word, addressMask }: Placement): string {
  const mask = digits(addressMask, 16, 16);
  return `0x${digits(word, 16, 16).replace(/./g, (digit, at) => (mask[at] === "0" ? digit : "-"))}`;
}

function remark({ value }: Placement, original: number | bigint): string {
  return Object.is(value, original) ? "" : `lossy: becomes ${spell(Number(value))}`;
}

export function inspect(argv: readonly string[]): number {
  const numbers = argv[0] === "--" ? argv.slice(1) : argv;
  if (numbers.length !== 1) throw new UsageError("inspect needs one number");
  const value = parseNumber(numbers[0]);
  const rows = modeNames().map((name) => {
    const placement = place(parseMode(name), value);
    return [name, wordText(placement), placement.stage, remark(placement, value)];
  });
  print(
    typeof value === "bigint" ? describeInteger(value) : describeFloat(value),
    textTable("llll", [["mode", "word", "stage", ""], ...rows]),
    "Dashes stand for an address. A number in an fp register moves to the heap if it is stored in\n" +
      "a table or an upvalue (except in wide-slots), or is on a stack when the nursery is flushed.",
  );
  return 0;
}
