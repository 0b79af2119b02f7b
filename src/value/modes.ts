/** A float mode is an encoding, for floats that fit the word, plus a fallback for the rest. */

import type { Encoding } from "./encoding.ts";
import defer * as encodings from "./encodings/index.ts";
import { self1 } from "./encodings/self1.ts";
import defer * as windows from "./encodings/windows.ts";
import { LOW_TAGS, type Layout } from "./layout.ts";

export { ENCODINGS } from "./encodings/index.ts";

export const FALLBACKS = ["heap", "nursery", "wide-stack", "wide-slots"] as const;
export type Fallback = (typeof FALLBACKS)[number];

export interface FloatMode {
  /** The shortest name of this combination. */
  readonly name: string;
  readonly encoding: Encoding | undefined;
  /** Also takes the integers that do not fit the word. */
  readonly fallback: Fallback;
  readonly layout: Layout;
}

/** Whether each stack slot owns an fp register, which moves with its word. */
export function hasWideStacks({ fallback }: FloatMode): boolean {
  return fallback === "wide-stack" || fallback === "wide-slots";
}

export const DEFAULT_MODE = "staged";

const SHORT_FORMS: readonly (readonly [string, Encoding | undefined, Fallback])[] = [
  ["staged", self1, "nursery"],
  ["boxed", undefined, "heap"],
  ["nursery", undefined, "nursery"],
  ["wide-stack", undefined, "wide-stack"],
  ["wide-slots", undefined, "wide-slots"],
];

/** The modes with a name of one word. Any encoding also combines with any fallback. */
export const modeNames = (): string[] => [
  ...SHORT_FORMS.map(([name]) => name),
  ...encodings.ENCODINGS.map(({ name }) => name),
];

function combine(encoding: Encoding | undefined, fallback: Fallback): FloatMode {
  const short = SHORT_FORMS.find((form) => form[1] === encoding && form[2] === fallback);
  const name = short?.[0] ?? `${encoding?.name}${fallback === "heap" ? "" : `+${fallback}`}`;
  return { name, encoding, fallback, layout: encoding?.layout ?? LOW_TAGS };
}

/** Throws a RangeError that lists the known modes. */
export function parseMode(name: string): FloatMode {
  const short = SHORT_FORMS.find((form) => form[0] === name);
  if (short) return combine(short[1], short[2]);
  if (name === "heap") return combine(undefined, "heap");
  const [first, second = "heap", ...rest] = String(name).split(/(?<!@)\+/);
  const encoding = first.includes("@")
    ? windows.parseWindow(first, name)
    : encodings.ENCODINGS.find((candidate) => candidate.name === first);
  const fallback = FALLBACKS.find((candidate) => candidate === second);
  if (encoding && fallback && rest.length === 0) return combine(encoding, fallback);
  throw new RangeError(
    `unknown float mode '${name}' (known: ${modeNames().join(", ")}; ` +
      `or an encoding plus a fallback, such as self2+nursery or self1@-400+nursery)`,
  );
}
