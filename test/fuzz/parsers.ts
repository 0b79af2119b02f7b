/** The parse tables and nearley must make the same of any source: the same code, or the same error. */

import { CompileError } from "../../lang/compile-error.ts";
import { compile } from "../../lang/compile.ts";
import { parseWithEarley } from "../../lang/earley.ts";
import { ParseContext } from "../../lang/parse-context.ts";
import { parse } from "../../lang/parser.ts";
import { serialize } from "../../lang/serialize.ts";
import { firstDifference, type Finding, type Tally } from "./finding.ts";
import { mutatedInput } from "./mutation.ts";
import { TARGETS } from "./targets.ts";

const byNearley: typeof parse = (...context) => parseWithEarley(new ParseContext(...context));

function outcome(source: string, parser: typeof parse): string {
  try {
    return Buffer.from(serialize(compile(source, undefined, parser))).toString("latin1");
  } catch (error) {
    if (!(error instanceof CompileError)) return `threw ${(error as Error).stack}`;
    return `refused ${error.line}:${error.column} ${error.atEnd} ${error.reason}`;
  }
}

export function fuzzParsers(seeds: readonly number[], tally: Tally): Finding[] {
  return seeds.flatMap((seed) => {
    const source = mutatedInput(seed, TARGETS.source);
    const expected = outcome(source, byNearley);
    tally.add("sources given to both parsers");
    tally.add("of them refused", Number(expected.startsWith("refused")));
    const detail = expected.startsWith("threw")
      ? expected
      : firstDifference([expected], [outcome(source, parse)]);
    const explain = (): string => `${detail}\n${JSON.stringify(source)}`;
    return detail ? [{ seed, title: "the tables differ from nearley", explain }] : [];
  });
}
