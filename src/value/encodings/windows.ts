/**
 * `self1@N` and `self2@N`, which take N from the exponent before they pack a float (Melançon §2.5 changes the
 * bias in the same way). A tag ignores the exponent's top bit, so the floats that fit are two windows, 1024 exponents apart:
 *
 *   exponent     0               1023              2047
 *   self1        |##.............####.............##|
 *   self1@-400   |.......####.............####......|
 *
 * Zero has the lowest exponent, and infinity and NaN the highest, so most moves lose them.
 */

import type { Encoding } from "../encoding.ts";
import { EXPONENT_BIAS, EXPONENT_COUNT, formatMagnitude } from "../magnitudes.ts";
import { self1 } from "./self1.ts";
import { self2 } from "./self2.ts";

/** By encoding, how many exponents a window has. */
export const WINDOW_WIDTHS: ReadonlyMap<Encoding, number> = new Map([
  [self1, 128],
  [self2, 256],
]);

/** The distance between the two windows, after which the moves repeat themselves. */
export const WINDOW_PERIOD = EXPONENT_COUNT / 2;
export const MAX_MOVE = WINDOW_PERIOD - 1;

export interface Window {
  readonly width: number;
  readonly move: number;
}

/** The biased exponent at which the middle window starts. It may lie beyond those that exist. */
export const windowStart = ({ width, move }: Window): number => WINDOW_PERIOD - width / 2 + move;

export function isInWindows(window: Window, biasedExponent: number): boolean {
  return ((biasedExponent - windowStart(window)) & (WINDOW_PERIOD - 1)) < window.width;
}

function describeRanges(window: Window): string {
  const edge = (exponent: number): string =>
    formatMagnitude(2 ** (Math.max(exponent, 1) - EXPONENT_BIAS));
  const ranges = [-2, -1, 0, 1, 2].flatMap((turn) => {
    const start = windowStart(window) + turn * WINDOW_PERIOD;
    const end = start + window.width;
    if (end <= 0 || start >= EXPONENT_COUNT - 1) return [];
    if (start <= 0) return [`below ${edge(end)}`];
    return [end >= EXPONENT_COUNT - 1 ? `from ${edge(start)}` : `${edge(start)} to ${edge(end)}`];
  });
  return ranges.join(", ");
}

/** `base` is one of `WINDOW_WIDTHS`. */
export function moveWindow(base: Encoding, move: number): Encoding {
  if (move === 0) return base;
  const window = { width: WINDOW_WIDTHS.get(base) as number, move };
  const offset = BigInt(move) << 52n;
  const losesZero = !isInWindows(window, 0);
  const losesInfinity = !isInWindows(window, EXPONENT_COUNT - 1);
  return {
    ...base,
    name: `${base.name}@${move}`,
    idea: `${base.idea}, its window moved by a factor of 2^${move}`,
    source: "Melançon et al. 2025, §2.5, with any bias",
    keeps: describeRanges(window),
    pack: (bits) => base.pack(bits.sub(offset)),
    unpack: (word) => base.unpack(word).add(offset),
    sharedBoxes: losesZero || losesInfinity ? "specials" : undefined,
  };
}

/** For a name with an `@`. Throws a RangeError that says what is wrong with it. */
export function parseWindow(name: string, modeName: string): Encoding {
  const [baseName, move] = name.split(/@(.*)/s);
  const refuse = (reason: string): RangeError =>
    new RangeError(`bad float mode '${modeName}': ${reason}, as in self1@-400+nursery`);
  const base = [...WINDOW_WIDTHS.keys()].find((each) => each.name === baseName);
  if (!base) throw refuse("only the window of self1 or self2 can be moved");
  if (/^[+-]?\d+$/.test(move) && Math.abs(Number(move)) <= MAX_MOVE)
    return moveWindow(base, Number(move));
  throw refuse(`the N of ${baseName}@N must be a whole number from -${MAX_MOVE} to ${MAX_MOVE}`);
}
