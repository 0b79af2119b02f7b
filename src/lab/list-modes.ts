/** `neap modes` */

import { DEFAULT_NURSERY_SIZE } from "../heap/nursery.ts";
import {
  DEFAULT_MODE,
  ENCODINGS,
  FALLBACKS,
  modeNames,
  parseMode,
  type Fallback,
} from "../value/modes.ts";
import { formatCount, textTable } from "./format.ts";
import { parseFlags, UsageError, versionOption } from "./options.ts";
import { print } from "./terminal.ts";

export const MODES_HELP = `usage: neap modes
Lists the float modes, and the encodings and fallbacks that they are made of.`;

const FALLBACK_ROWS: Readonly<Record<Fallback, readonly [rule: string, source: string]>> = {
  heap: ["a cell in the collected heap", "the baseline"],
  nursery: [
    `the next of ${formatCount(DEFAULT_NURSERY_SIZE)} fp registers, flushed when all are used`,
    "Kawai 2008, §3.2.2",
  ],
  "wide-stack": ["the fp register of its stack slot", "Kawai 2008, §3.2.1"],
  "wide-slots": ["the fp register of its slot, in a stack, table or upvalue", "Gudeman 1993, §5.1"],
};

export function listModes(argv: readonly string[]): number {
  const { flags, rest } = parseFlags(argv, ["lua"]);
  // Every version has the same modes.
  versionOption(flags.lua);
  if (rest.length > 0) throw new UsageError("modes takes no arguments");
  const shortForms = modeNames()
    .map(parseMode)
    .filter(({ name, encoding }) => name !== encoding?.name)
    .map(({ name, encoding, fallback }) => [
      name === DEFAULT_MODE ? `${name} (default)` : name,
      encoding?.name ?? "none",
      fallback,
    ]);
  print(
    "A mode is an encoding, for the floats that fit the word, plus a fallback for the rest:\n" +
      "--floats self2+nursery. An encoding alone falls back to the heap.",
    textTable("lll", [["short form", "encoding", "fallback"], ...shortForms]),
    textTable("lll", [
      ["encoding", "keeps in the word", "source"],
      ...ENCODINGS.map(({ name, keeps, source }) => [name, keeps, source]),
    ]),
    "self1@N and self2@N have their ranges moved by a factor of 2^N, as in self1@-400+nursery.\n" +
      "neap profile finds the N that fits a script.",
    textTable("lll", [
      ["fallback", "a float goes to", "source"],
      ...FALLBACKS.map((name) => [name, ...FALLBACK_ROWS[name]]),
    ]),
  );
  return 0;
}
