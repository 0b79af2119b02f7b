/** Finds where to move the windows of `self1` and `self2`, so that they keep the most of a script's floats. */

import type { Encoding } from "../../value/encoding.ts";
import {
  isInWindows,
  MAX_MOVE,
  moveWindow,
  WINDOW_PERIOD,
  WINDOW_WIDTHS,
  windowStart,
} from "../../value/encodings/windows.ts";
import { EXPONENT_COUNT } from "../../value/magnitudes.ts";
import type { Census } from "./census.ts";

export interface FittedWindow {
  /** Such as `self1@-400`, or `self1` if no move keeps more. */
  readonly mode: string;
  readonly encoding: string;
  /** The N of its name. */
  readonly move: number;
  /** The floats that stay in the word. */
  readonly kept: number;
  /** The zeros, infinities and NaNs that do not, and share boxes. */
  readonly shared: number;
}

/** The middle of the longest run of neighbours, which leaves the most room for a slightly different input. */
function centreOf(moves: readonly number[]): number {
  let [start, best] = [0, { start: 0, length: 0 }];
  moves.forEach((move, index) => {
    if (move !== moves[index - 1] + 1) start = index;
    if (index - start >= best.length) best = { start, length: index - start + 1 };
  });
  return moves[best.start + (best.length >> 1)];
}

function fit(base: Encoding, width: number, census: Census): FittedWindow {
  const { zeros, infinitiesAndNaNs } = census.histogram();
  const below = [0];
  census.byExponent.forEach((count, exponent) => below.push(below[exponent] + count));
  const upTo = (exponent: number): number => below[Math.min(Math.max(exponent, 0), EXPONENT_COUNT)];

  let candidates = Array.from({ length: 2 * MAX_MOVE + 1 }, (_, index) => {
    const window = { width, move: index - MAX_MOVE };
    const within = (turn: number): number => {
      const start = windowStart(window) + turn * WINDOW_PERIOD;
      return upTo(start + width) - upTo(start);
    };
    const ordinary = [-2, -1, 0, 1, 2].reduce((total, turn) => total + within(turn), 0);
    const special =
      (isInWindows(window, 0) ? zeros : 0) +
      (isInWindows(window, EXPONENT_COUNT - 1) ? infinitiesAndNaNs : 0);
    return { move: window.move, ordinary, special, isFixed: window.move === 0, middle: within(0) };
  });
  // A shared box takes no memory, so the ordinary floats count first. Of two moves that keep the same floats,
  // the one that has them in its middle window has the name that says where they are.
  for (const merit of ["ordinary", "special", "isFixed", "middle"] as const) {
    const best = Math.max(...candidates.map((each) => Number(each[merit])));
    candidates = candidates.filter((each) => Number(each[merit]) === best);
  }
  const move = centreOf(candidates.map((each) => each.move));
  const [{ ordinary, special }] = candidates;
  return {
    mode: moveWindow(base, move).name,
    encoding: base.name,
    move,
    kept: ordinary + special,
    shared: zeros + infinitiesAndNaNs - special,
  };
}

/** The best for `self1`, and then for `self2`. */
export function fitWindows(census: Census): FittedWindow[] {
  return [...WINDOW_WIDTHS].map(([base, width]) => fit(base, width, census));
}
