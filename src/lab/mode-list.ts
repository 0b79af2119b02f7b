/** What each float mode is, for people. */

import {
  DEFAULT_MODE,
  type Fallback,
  type FloatMode,
  modeNames,
  parseMode,
} from "../value/modes.ts";

export interface ModeDescription {
  readonly name: string;
  /** Null if no float stays in the word. */
  readonly encoding: string | null;
  readonly fallback: Fallback;
  /** Whether it rounds floats to float32. */
  readonly lossy: boolean;
  readonly description: string;
}

const HOMES: Readonly<Record<Fallback, string>> = {
  heap: "a cell in the collected heap",
  nursery: "a nursery of fp registers, and to the heap only once stored",
  "wide-stack": "its stack slot's own fp register, and to the heap only once stored",
  "wide-slots": "its slot's own fp register, in a stack, a table or an upvalue",
};

export const isLossy = (mode: FloatMode): boolean => mode.encoding?.round !== undefined;

export function describeMode({ name, encoding, fallback }: FloatMode): string {
  if (!encoding) return `Every float goes to ${HOMES[fallback]}.`;
  const rest = encoding.fits ? ` Any other float goes to ${HOMES[fallback]}.` : "";
  const idea = `${name === DEFAULT_MODE ? "The default. " : ""}${encoding.idea}`;
  return `${idea}. In the word: ${encoding.keeps}.${rest}`;
}

/** The modes with a name of one word. An encoding also combines with any fallback, and `self1` and `self2` can be moved. */
export function modes(): ModeDescription[] {
  return modeNames()
    .map(parseMode)
    .map((mode) => ({
      name: mode.name,
      encoding: mode.encoding?.name ?? null,
      fallback: mode.fallback,
      lossy: isLossy(mode),
      description: describeMode(mode),
    }));
}
