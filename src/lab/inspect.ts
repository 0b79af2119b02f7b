/** `neap inspect` */

import { modesOption } from "./compare/command.ts";
import { textTable } from "./format.ts";
import { inspectNumber, type Inspection } from "./inspection.ts";
import { asUsageError, parseFlags, UsageError, versionOption } from "./options.ts";
import { print } from "./terminal.ts";

export const INSPECT_HELP = `usage: neap inspect [options] NUMBER
Shows a number's bits, and its word and stage in every mode.
NUMBER is a Lua numeral (42 is an integer, 42.0 and 0x1p-70 are floats), inf or nan.

  --modes A,B     these modes, such as staged,self1@-400+nursery
  --lua VERSION   5.1, 5.4 (default) or 5.5`;

function describe({ text, bits, fields }: Inspection): string {
  if (!fields) return `The integer ${text}: bits ${bits}. For the float, write ${text}.0`;
  const table = textTable("lll", [Object.keys(fields), Object.values(fields)]);
  return `The float ${text}: bits ${bits}, biased exponent ${parseInt(fields.exponent, 2)}\n\n${table}`;
}

export function inspect(argv: readonly string[]): number {
  // One dash starts a negative number.
  const { flags, rest } = parseFlags(argv, ["modes", "lua"], /^--/);
  if (rest.length !== 1) throw new UsageError("inspect needs one number");
  const [modes, version] = [modesOption(flags.modes), versionOption(flags.lua)];
  const inspection = asUsageError(() => inspectNumber(rest[0], modes, version));
  const rows = inspection.modes.map(({ mode, word, stage, becomes }) => [
    mode,
    word,
    stage,
    becomes ? `lossy: becomes ${becomes}` : "",
  ]);
  print(
    describe(inspection),
    textTable("llll", [["mode", "word", "stage", ""], ...rows]),
    "Dashes stand for an address. A number in an fp register moves to the heap if it is stored in\n" +
      "a table or an upvalue (except in wide-slots), or is on a stack when the nursery is flushed.",
  );
  return 0;
}
