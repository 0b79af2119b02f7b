/** What becomes of one number in each mode. */

import { versionNamed } from "../../stdlib/versions/index.ts";
import type { LuaVersion } from "../embed/types.ts";
import { generateVersion, type Version } from "../kernel/version.ts";
import { fieldsOf } from "../value/magnitudes.ts";
import { modeNames, parseMode } from "../value/modes.ts";
import { place, type Stage } from "../value/probe.ts";

export interface InspectedMode {
  readonly mode: string;
  /** In hexadecimal, with dashes for the digits of an address. */
  readonly word: string;
  readonly stage: Stage;
  /** What reads back, if the mode has rounded the number. */
  readonly becomes?: string;
}

export interface Inspection {
  readonly type: "float" | "integer";
  /** As Lua writes it, unless that loses digits. */
  readonly text: string;
  /** In hexadecimal. */
  readonly bits: string;
  /** A float's, in binary. */
  readonly fields?: { readonly sign: string; readonly exponent: string; readonly mantissa: string };
  readonly modes: readonly InspectedMode[];
}

function parseNumber(text: string, { NumeralReader }: Version): number | bigint {
  const [, sign, name] = /^([+-]?)(inf|infinity|math\.huge|nan)$/.exec(text.toLowerCase()) ?? [];
  if (name) return name === "nan" ? NaN : sign === "-" ? -Infinity : Infinity;
  const value = new NumeralReader((at) => (at < text.length ? text.charCodeAt(at) : -1)).readAll();
  if (value !== undefined) return value;
  throw new RangeError(`'${text}' is not a number (try 1.5, 1e-30, 0x1p60, 42, inf or nan)`);
}

const digits = (value: number | bigint, radix: number, count: number): string =>
  value.toString(radix).padStart(count, "0");
const hexadecimal = (bits: bigint): string => `0x${digits(BigInt.asUintN(64, bits), 16, 16)}`;

function spell(value: number, { floatToString }: Version): string {
  const text = floatToString(value);
  return !Number.isFinite(value) || Number(text) === value ? text : String(value);
}

function inMode(name: string, number: number | bigint, version: Version): InspectedMode {
  const mode = parseMode(name);
  const { word, addressMask, stage, value } = place(mode, number);
  const mask = hexadecimal(addressMask);
  return {
    mode: mode.name,
    word: hexadecimal(word).replace(/./g, (digit, at) => (mask[at] === "f" ? "-" : digit)),
    stage,
    ...(!Object.is(value, number) && { becomes: spell(Number(value), version) }),
  };
}

/** Throws a RangeError for what is not a number. */
export function inspectNumber(
  given: number | bigint | string,
  names: readonly string[] = modeNames(),
  versionName?: LuaVersion,
): Inspection {
  if (typeof given === "bigint" && BigInt.asIntN(64, given) !== given)
    throw new RangeError(`${given} does not fit an integer of 64 bits`);
  const version = versionNamed(versionName);
  // A version without integers reads a large one as a float.
  const value = typeof given === "number" ? given : parseNumber(String(given), version);
  const modes = generateVersion(version, () => names.map((name) => inMode(name, value, version)));
  if (typeof value === "bigint")
    return { type: "integer", text: String(value), bits: hexadecimal(value), modes };
  const { bits, sign, biasedExponent, mantissa } = fieldsOf(value);
  const fields = {
    sign: String(sign),
    exponent: digits(biasedExponent, 2, 11),
    mantissa: digits(mantissa, 2, 52),
  };
  return { type: "float", text: spell(value, version), bits: hexadecimal(bits), fields, modes };
}
